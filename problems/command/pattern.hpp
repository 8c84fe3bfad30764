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
  /// Both are parts of the text.
  struct Match {
    std::string_view whole;
    std::string_view group;  ///< The whole match if there is no group.
  };

  /// Throws std::invalid_argument if it is faulty.
  explicit Pattern(const std::string& expression);

  [[nodiscard]] std::size_t groups() const { return groups_; }
  /// Any thread may call it.
  [[nodiscard]] std::optional<Match> last_match(std::string_view text) const;

 private:
  std::shared_ptr<pcre2_real_code_8> code_;
  std::uint32_t groups_ = 0;
};

}  // namespace mlqmc::inline problems::command
