#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/json/parse.hpp"

namespace mlqmc::inline problems::command {

/// Text with placeholders such as {{rate}}, {{ rate }} or {{rate:10}}. Between the braces is a known name, or
/// something on one line that starts with a letter. So {{1, 2}} is plain text, and so are the outer braces of
/// {{{rate}}}.
class TextTemplate {
 public:
  struct Placeholder {
    std::string before;  ///< The text since the last one.
    std::string name;
    std::size_t width = 0;  ///< 0 for as many characters as the value needs.
    std::size_t line = 0;
  };

  /// Throws std::invalid_argument, giving the line, for a placeholder that is not among the names.
  TextTemplate(std::string_view text, std::span<const std::string> names);

  [[nodiscard]] std::span<const Placeholder> placeholders() const { return placeholders_; }

  /// `values` is a JSON object. All other bytes stay as they are. Placeholders within a value are not filled
  /// in. Throws std::runtime_error if a value does not fit its width.
  [[nodiscard]] std::string filled(const Json& values) const;

 private:
  std::vector<Placeholder> placeholders_;
  std::string end_;
};

}  // namespace mlqmc::inline problems::command
