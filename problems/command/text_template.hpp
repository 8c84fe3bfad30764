#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

namespace mlqmc::inline problems::command {

/// Text with placeholders such as {{rate}} or {{ rate }}. Between the braces is a known name, or something on
/// one line that starts with a letter. So {{1, 2}} is plain text, and so are the outer braces of {{{rate}}}.
class TextTemplate {
 public:
  using Values = std::map<std::string, std::string>;

  /// Throws std::invalid_argument, giving the line, for a placeholder that is not among the names.
  TextTemplate(std::string_view text, std::span<const std::string> names);

  /// All other bytes stay as they are. Placeholders within a value are not filled in.
  [[nodiscard]] std::string filled(const Values& values) const;

 private:
  std::vector<std::string> pieces_;        ///< The text before each placeholder, and after the last.
  std::vector<std::string> placeholders_;  ///< Their names.
};

}  // namespace mlqmc::inline problems::command
