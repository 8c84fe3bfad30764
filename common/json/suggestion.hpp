#pragma once

#include <span>
#include <string>
#include <string_view>

namespace mlqmc::inline common {

/// The end of a message about an unknown name: `; did you mean "river"?` if a known name is close, then a
/// line that starts with `introduction` and lists the known names.
std::string suggest(std::string_view unknown, std::span<const std::string> known,
                    std::string_view introduction);

/// Joins with commas, and with `last` before the last word, as in "a, b or c".
std::string join_words(std::span<const std::string> words, std::string_view last);

}  // namespace mlqmc::inline common
