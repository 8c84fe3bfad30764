#include "common/json/parse.hpp"

#include <fmt/format.h>

#include <cstring>
#include <nlohmann/json.hpp>
#include <set>
#include <stdexcept>

namespace mlqmc::inline common {
namespace {

/// The parser's time is quadratic in the size of an object or a list, so both are limited.
constexpr std::size_t kMaxKeys = 1000;
constexpr std::size_t kMaxItems = 10000;

/// Enforces the limits, and refuses repeated keys, of which the parser would silently keep the last.
class ShapeChecker {
 public:
  explicit ShapeChecker(std::size_t max_depth) : max_depth_(max_depth) {}
  bool operator()(int /*depth*/, Json::parse_event_t event, const Json& parsed) {
    using enum Json::parse_event_t;
    if (event == object_end || event == array_end) {
      open_.pop_back();
    } else if (event == key) {
      add_key(parsed.get<std::string>());
    } else {
      add_item();
      if (event == object_start || event == array_start) open_.push_back({event == array_start});
      if (open_.size() > max_depth_)
        throw std::invalid_argument(
            fmt::format("the brackets are nested more than {} deep; is this the right file?", max_depth_));
    }
    return true;
  }

 private:
  struct Container {
    bool is_list;
    std::size_t items = 0;
    std::string last_key;
    std::set<std::string> keys;
  };

  void add_key(const std::string& key) {
    Container& object = open_.back();
    object.last_key = key;
    if (!object.keys.insert(key).second) fail("this key is given twice; remove one");
    if (object.keys.size() > kMaxKeys)
      fail(fmt::format("an object has at most {} keys; use fewer", kMaxKeys));
  }

  void add_item() {
    if (!open_.empty() && ++open_.back().items > kMaxItems)
      fail(fmt::format("a list has at most {} items; use fewer", kMaxItems));
  }

  [[noreturn]] void fail(const std::string& problem) const {
    std::string path;
    for (const Container& each : open_) {
      path += each.is_list ? fmt::format("[{}]", each.items - 1) : (path.empty() ? "" : ".") + each.last_key;
    }
    throw std::invalid_argument(path + ": " + problem);
  }

  std::size_t max_depth_;
  std::vector<Container> open_;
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

/// The parser's message without its code, and with a remedy for the usual mistakes.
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

Json parse_json(std::string_view bytes, std::size_t max_depth) {
  const bool big_endian = bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == '\0');
  const bool little_endian = bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == '\0');
  try {
    if (big_endian || little_endian)
      return Json::parse(utf16_units(bytes, big_endian), ShapeChecker(max_depth), true, true);
    return Json::parse(bytes, ShapeChecker(max_depth), true, true);
  } catch (const Json::exception& error) {
    throw std::invalid_argument(explain(error));
  }
}

std::string format_json(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace); }

}  // namespace mlqmc::inline common
