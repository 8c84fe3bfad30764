#include "common/expression/variables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

namespace mlqmc::inline problems {
namespace {

constexpr const char* kWordCharacters = "0123456789._abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// Calls `visit(position, name)`. A word that starts like a number is none, whatever letters follow.
template <class Visit>
void for_each_name(const std::string& text, const Visit& visit) {
  for (std::size_t first = text.find_first_of(kWordCharacters); first < text.size();) {
    const std::size_t last = std::min(text.find_first_not_of(kWordCharacters, first), text.size());
    const std::size_t next = text.find_first_not_of(" \t\r\n", last);
    const bool is_number = text[first] == '.' || (text[first] >= '0' && text[first] <= '9');
    if (!is_number && (next == std::string::npos || text[next] != '('))
      visit(first, text.substr(first, last - first));
    first = text.find_first_of(kWordCharacters, last);
  }
}

}  // namespace

std::vector<std::string> names_in(const std::string& text) {
  std::vector<std::string> names;
  std::unordered_set<std::string> seen;
  for_each_name(text, [&](std::size_t /*position*/, const std::string& name) {
    if (seen.insert(name).second) names.push_back(name);
  });
  return names;
}

bool is_variable_name(const std::string& name) {
  constexpr std::size_t kLongestName = 64;
  return name.size() <= kLongestName && names_in(name) == std::vector{name} &&
         name.find('.') == std::string::npos;
}

bool has_coordinates(const std::string& text) {
  return std::ranges::any_of(
      names_in(text), [](const std::string& name) { return name == "x" || name == "y" || name == "z"; });
}

std::string with_values(const std::string& text, const Variables& variables) {
  std::unordered_map<std::string_view, double> values;
  for (std::size_t k = 0; k < variables.names.size(); ++k)
    values.emplace(variables.names[k], variables.values[k]);
  std::string result;
  std::size_t copied = 0;
  for_each_name(text, [&](std::size_t position, const std::string& name) {
    const auto found = values.find(name);
    if (found == values.end()) return;
    result += fmt::format("{}({})", text.substr(copied, position - copied), found->second);
    copied = position + name.size();
  });
  return result + text.substr(copied);
}

}  // namespace mlqmc::inline problems
