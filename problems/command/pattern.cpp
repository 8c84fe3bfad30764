#include "problems/command/pattern.hpp"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <fmt/format.h>
#include <pcre2.h>

#include <array>
#include <stdexcept>

namespace mlqmc::inline problems::command {
namespace {

std::string pcre_message(int error) {
  std::array<PCRE2_UCHAR, 256> text{};
  pcre2_get_error_message(error, text.data(), text.size());
  return reinterpret_cast<const char*>(text.data());
}

PCRE2_SPTR units(std::string_view text) { return reinterpret_cast<PCRE2_SPTR>(text.data()); }

}  // namespace

Pattern::Pattern(const std::string& expression) {
  const std::unique_ptr<pcre2_compile_context, void (*)(pcre2_compile_context*)> context(
      pcre2_compile_context_create(nullptr), pcre2_compile_context_free);
  pcre2_set_newline(context.get(), PCRE2_NEWLINE_ANYCRLF);
  int error = 0;
  PCRE2_SIZE place = 0;
  code_.reset(
      pcre2_compile(units(expression), expression.size(), PCRE2_MULTILINE, &error, &place, context.get()),
      pcre2_code_free);
  if (!code_) {
    throw std::invalid_argument(
        fmt::format("{}, after character {}; correct the regular expression", pcre_message(error), place));
  }
  pcre2_pattern_info(code_.get(), PCRE2_INFO_CAPTURECOUNT, &groups_);
}

std::optional<Pattern::Match> Pattern::last_match(std::string_view text) const {
  if (text.empty()) return std::nullopt;
  const std::unique_ptr<pcre2_match_data, void (*)(pcre2_match_data*)> match(
      pcre2_match_data_create_from_pattern(code_.get(), nullptr), pcre2_match_data_free);
  if (!match) throw std::bad_alloc();
  const PCRE2_SIZE* bounds = pcre2_get_ovector_pointer(match.get());
  std::optional<Match> last;
  for (std::size_t start = 0;; start = bounds[1]) {
    const int status =
        pcre2_match(code_.get(), units(text), text.size(), start, PCRE2_NOTEMPTY, match.get(), nullptr);
    if (status == PCRE2_ERROR_NOMATCH) return last;
    if (status < 0) throw std::invalid_argument(pcre_message(status) + "; simplify the pattern");
    const PCRE2_SIZE* group = &bounds[std::size_t{2} * groups_];
    const std::string_view whole = text.substr(bounds[0], bounds[1] - bounds[0]);
    last = {whole, group[0] == PCRE2_UNSET ? whole.substr(0, 0) : text.substr(group[0], group[1] - group[0])};
    // With \K a match need not advance.
    if (bounds[1] <= start) return last;
  }
}

}  // namespace mlqmc::inline problems::command
