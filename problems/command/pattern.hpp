#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct pcre2_real_code_8;

namespace mlqmc::inline problems::command {

/// A regular expression in the syntax of Perl and Python, in which ^ and $ match at each line.
class Pattern {
 public:
  /// Throws std::invalid_argument if it is faulty, or has more than one group.
  explicit Pattern(const std::string& expression);

  /// The group of the last match, or that whole match if there is no group. Any thread may call it.
  [[nodiscard]] std::optional<std::string_view> last_match(std::string_view text) const;

 private:
  std::shared_ptr<pcre2_real_code_8> code_;
  std::uint32_t groups_ = 0;
};

}  // namespace mlqmc::inline problems::command
