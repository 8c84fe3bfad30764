#include "common/table/number.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "common/table/records.hpp"

namespace mlqmc::inline common::table {
namespace {

/// In lower case: those of R, NumPy, pandas, Excel, Julia, SAS, databases and printed tables.
constexpr std::array<std::string_view, 15> kMissingWords{"",        "na",   "nan",  "-nan", "<na>",
                                                         "n/a",     "n.a.", "#n/a", "null", "none",
                                                         "missing", ".",    "-",    "--",   "\u2014"};

/// The digits of a whole number such as 1,250,000. Its groups must have one mark, and three digits each.
std::optional<std::string> without_thousands_marks(std::string_view whole, char decimal_mark) {
  const std::size_t first = whole.find_first_not_of("0123456789");
  if (first == std::string_view::npos) return std::string(whole);
  const char mark = whole[first];
  const bool is_mark = mark == ' ' || mark == '\'' || mark == (decimal_mark == '.' ? ',' : '.');
  if (!is_mark || first == 0 || first > 3 || whole[0] == '0') return std::nullopt;
  std::string digits(whole.substr(0, first));
  for (std::string_view rest = whole.substr(first); !rest.empty(); rest.remove_prefix(4)) {
    if (rest.size() < 4 || rest[0] != mark || !is_digits(rest.substr(1, 3))) return std::nullopt;
    digits += rest.substr(1, 3);
  }
  return digits;
}

}  // namespace

std::optional<double> parse_number(std::string_view field, char mark) {
  if (field.empty()) return std::nullopt;
  const bool negative = field.starts_with('-');
  if (negative || field.starts_with('+')) field.remove_prefix(1);
  const std::size_t exponent = std::min(field.find_first_of("eEdD"), field.size());
  const std::size_t decimals = std::min(field.find(mark), exponent);
  std::optional<std::string> text = without_thousands_marks(field.substr(0, decimals), mark);
  // Nobody groups the thousands of a mantissa, so 1,250E+03 has a decimal comma.
  if (!text || (text->size() < decimals && exponent < field.size())) return std::nullopt;
  if (decimals < exponent) text->append(".").append(field.substr(decimals + 1, exponent - decimals - 1));
  if (exponent < field.size()) text->append("e").append(field.substr(exponent + 1));
  double value = 0;
  const char* end = text->data() + text->size();
  const auto [stop, error] = std::from_chars(text->data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return negative ? -value : value;
}

bool is_number(std::string_view field) { return parse_number(field, '.') || parse_number(field, ','); }

bool is_digits(std::string_view field) {
  return !field.empty() && field.find_first_not_of("0123456789") == std::string_view::npos;
}

bool is_missing(std::string_view field) {
  return std::ranges::count(kMissingWords, lower_case(std::string(field))) > 0;
}

bool is_text(std::string_view field) { return !field.empty() && !is_number(field) && !is_missing(field); }

}  // namespace mlqmc::inline common::table
