#include "engine/json/parse.hpp"

#include <fmt/format.h>

#include <cstring>
#include <nlohmann/json.hpp>
#include <set>
#include <stdexcept>

namespace mlqmc {
namespace {

constexpr int kMaxDepth = 64;

/// Refuses repeated keys, of which the parser would keep the last without a word.
class KeyChecker {
 public:
  bool operator()(int depth, Json::parse_event_t event, const Json& value) {
    if (depth > kMaxDepth) throw std::invalid_argument(fmt::format("nested more than {} deep", kMaxDepth));
    if (event == Json::parse_event_t::object_start) seen_.emplace_back();
    if (event == Json::parse_event_t::object_end) seen_.pop_back();
    if (event != Json::parse_event_t::key) return true;
    path_.resize(seen_.size());
    path_.back() = value.get<std::string>();
    if (seen_.back().insert(path_.back()).second) return true;
    throw std::invalid_argument(
        fmt::format("{}: this key is given twice; remove one", fmt::join(path_, ".")));
  }

 private:
  std::vector<std::set<std::string>> seen_;
  std::vector<std::string> path_;
};

std::u16string utf16_units(std::string_view bytes, bool big_endian) {
  std::u16string units;
  for (std::size_t k = 0; k + 1 < bytes.size(); k += 2) {
    const auto high = static_cast<unsigned char>(bytes[big_endian ? k : k + 1]);
    const auto low = static_cast<unsigned char>(bytes[big_endian ? k + 1 : k]);
    units.push_back(static_cast<char16_t>(high << 8 | low));
  }
  return units;
}

/// The parser's message without its code, and with a remedy for the usual slips.
std::string explain(const Json::exception& error) {
  std::string text = error.what();
  text.erase(0, text.find("] ") + 2);
  if (text.starts_with("parse error at ")) text.erase(0, std::strlen("parse error at "));
  const auto mentions = [&](std::string_view words) { return text.find(words) != std::string::npos; };
  if (mentions("key - unexpected '}'") || mentions("value - unexpected ']'")) {
    return text + "\n  Remove the comma before it.";
  }
  if (mentions("key - unexpected number")) return text + "\n  Write decimals with a point, as in 0.5.";
  if (mentions("UTF-8")) return text + "\n  Save the file as UTF-8.";
  return text + "\n  This is not valid JSON; check the quotes, commas and brackets there.";
}

}  // namespace

Json parse_json(std::string_view bytes) {
  const bool big_endian = bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == '\0');
  const bool little_endian = bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == '\0');
  try {
    if (big_endian || little_endian)
      return Json::parse(utf16_units(bytes, big_endian), KeyChecker(), true, true);
    return Json::parse(bytes, KeyChecker(), true, true);
  } catch (const Json::exception& error) {
    throw std::invalid_argument(explain(error));
  }
}

std::string format_json(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace); }

}  // namespace mlqmc
