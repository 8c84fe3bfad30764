#include "engine/series/repeated_warnings.hpp"

#include <fmt/core.h>

#include <cctype>
#include <map>
#include <set>

namespace mlqmc::engine {
namespace {

struct RepeatedMessage {
  std::string first;
  std::set<std::string> points;
  std::string last_point;
};

/// A message without the words that have a digit, as the name of a point does.
std::string wording_of(std::string_view message) {
  std::string wording;
  for (std::size_t start = 0, end = 0; start < message.size(); start = end + 1) {
    end = std::min(message.find(' ', start), message.size());
    const std::string_view word = message.substr(start, end - start);
    if (std::ranges::none_of(word, [](unsigned char c) { return std::isdigit(c) != 0; })) wording += word;
  }
  return wording;
}

}  // namespace

std::vector<std::string> merge_repeated(std::span<const std::string> messages,
                                        std::span<const Series> series) {
  std::vector<RepeatedMessage> merged;
  std::map<std::pair<std::string, std::string>, std::size_t> places;
  for (const std::string& message : messages) {
    const auto own = std::ranges::find_if(
        series, [&](const Series& each) { return message.starts_with(each.name + '['); });
    const std::size_t place =
        own == series.end()
            ? merged.size()
            : places.try_emplace({own->name, wording_of(message)}, merged.size()).first->second;
    if (place == merged.size()) merged.push_back({message});
    if (own == series.end()) continue;
    const std::string point = message.substr(0, message.find(']', own->name.size()) + 1);
    if (merged[place].points.insert(point).second) merged[place].last_point = point;
  }
  std::vector<std::string> texts;
  texts.reserve(merged.size());
  for (const auto& [first, points, last_point] : merged) {
    if (points.size() <= 2) {
      texts.push_back(points.size() < 2 ? first : fmt::format("{} Likewise for {}.", first, last_point));
    } else {
      texts.push_back(
          fmt::format("{} Likewise for {} more points, up to {}.", first, points.size() - 1, last_point));
    }
  }
  return texts;
}

}  // namespace mlqmc::engine
