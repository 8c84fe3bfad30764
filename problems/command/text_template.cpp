#include "problems/command/text_template.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "common/json/suggestion.hpp"
#include "common/table/number.hpp"
#include "common/table/records.hpp"
#include "problems/command/fixed_width.hpp"

namespace mlqmc::inline problems::command {
namespace {

constexpr std::size_t kMostWidthDigits = 3;

/// Any byte beyond ASCII counts as part of a letter.
bool starts_with_letter(std::string_view name) {
  if (name.empty()) return false;
  const auto c = static_cast<unsigned char>(name[0]);
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c >= 0x80;
}

/// Splits off the width of "name:10".
TextTemplate::Placeholder as_placeholder(const std::string& inside, std::span<const std::string> names) {
  const std::size_t colon = inside.rfind(':');
  if (colon == std::string::npos || std::ranges::count(names, inside) > 0) return {.name = inside};
  const std::string width = table::trimmed(inside.substr(colon + 1));
  if (!table::is_digits(width) || width.size() > kMostWidthDigits || std::stoul(width) == 0)
    return {.name = inside};
  return {.name = table::trimmed(inside.substr(0, colon)), .width = std::stoul(width)};
}

}  // namespace

TextTemplate::TextTemplate(std::string_view text, std::span<const std::string> names) {
  std::size_t copied = 0;
  std::size_t line = 1;
  for (std::size_t open = text.find("{{"); open != std::string::npos; open = text.find("{{", open + 1)) {
    const std::size_t close = text.find_first_of("{}\r\n", open + 2);
    if (close == std::string::npos || text.substr(close, 2) != "}}") continue;
    const std::string inside = table::trimmed(text.substr(open + 2, close - open - 2));
    Placeholder found = as_placeholder(inside, names);
    const bool is_known = std::ranges::count(names, found.name) > 0;
    if (!is_known && !starts_with_letter(inside)) continue;
    found.before = text.substr(copied, open - copied);
    found.line = line += std::ranges::count(found.before, '\n');
    if (!is_known) {
      const bool has_format =
          std::ranges::count(names, table::trimmed(inside.substr(0, inside.find(':')))) > 0;
      table::fail_at(
          line,
          fmt::format("unknown placeholder {}{}", table::cited("{{" + inside + "}}"),
                      has_format
                          ? "; only a width from 1 to 999 may follow the colon, as in {{rate:10}}"
                          : suggest(found.name, names, "use an input, or a key of every level's config:")));
    }
    placeholders_.push_back(std::move(found));
    copied = close + 2;
  }
  end_ = text.substr(copied);
}

std::string TextTemplate::filled(const Json& values) const {
  std::string text;
  for (const auto& [before, name, width, line] : placeholders_) {
    const Json& value = values.at(name);
    const std::optional<std::string> own = width == 0 ? as_text(value) : in_width(value, width);
    if (!own) {
      throw std::runtime_error(fmt::format(
          "line {} of a template: the value {} of \"{}\" does not fit in {} characters; widen its field",
          line, as_text(value), name, width));
    }
    text.append(before).append(*own);
  }
  return text + end_;
}

}  // namespace mlqmc::inline problems::command
