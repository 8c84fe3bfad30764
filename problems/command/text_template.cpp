#include "problems/command/text_template.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/json/suggestion.hpp"
#include "common/table/records.hpp"

namespace mlqmc::inline problems::command {
namespace {

/// Any byte beyond ASCII counts as part of a letter.
bool starts_with_letter(std::string_view name) {
  if (name.empty()) return false;
  const auto c = static_cast<unsigned char>(name[0]);
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c >= 0x80;
}

}  // namespace

TextTemplate::TextTemplate(std::string_view text, std::span<const std::string> names) {
  std::size_t copied = 0;
  for (std::size_t open = text.find("{{"); open != std::string::npos; open = text.find("{{", open + 1)) {
    const std::size_t close = text.find_first_of("{}\r\n", open + 2);
    if (close == std::string::npos || text.substr(close, 2) != "}}") continue;
    const std::string name = table::trimmed(text.substr(open + 2, close - open - 2));
    if (std::ranges::find(names, name) == names.end()) {
      if (!starts_with_letter(name)) continue;
      table::fail_at(1 + std::ranges::count(text.substr(0, open), '\n'),
                     fmt::format("unknown placeholder {}{}", table::cited("{{" + name + "}}"),
                                 suggest(name, names, "use an input, or a key of every level's config:")));
    }
    pieces_.emplace_back(text.substr(copied, open - copied));
    placeholders_.push_back(name);
    copied = close + 2;
  }
  pieces_.emplace_back(text.substr(copied));
}

std::string TextTemplate::filled(const Values& values) const {
  std::string text = pieces_[0];
  for (std::size_t k = 0; k < placeholders_.size(); ++k)
    text.append(values.at(placeholders_[k])).append(pieces_[k + 1]);
  return text;
}

}  // namespace mlqmc::inline problems::command
