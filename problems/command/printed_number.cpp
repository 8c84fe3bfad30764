#include "problems/command/printed_number.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>

#include "common/table/records.hpp"

namespace mlqmc::inline problems::command {
namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr std::string_view kExponentLetters = "eEdDqQ";

/// Reads a text that may end anywhere.
class Characters {
 public:
  explicit Characters(std::string_view text) : text_(text) {}

  [[nodiscard]] bool has(std::size_t at, std::string_view any) const {
    return at < text_.size() && any.find(text_[at]) != std::string_view::npos;
  }
  [[nodiscard]] bool has_letter(std::size_t at) const {
    return at < text_.size() &&
           (std::isalpha(static_cast<unsigned char>(text_[at])) != 0 || text_[at] == '_');
  }
  [[nodiscard]] std::size_t after(std::size_t at, std::string_view any) const {
    return std::min(text_.find_first_not_of(any, at), text_.size());
  }

  /// The end of the longest number that starts here; `start` if none does.
  [[nodiscard]] std::size_t end_of_number(std::size_t start) const {
    const std::size_t digits = start + (has(start, "+-") ? 1 : 0);
    const std::size_t point = after(digits, kDigits);
    const std::size_t end = has(point, ".") ? after(point + 1, kDigits) : point;
    if (!has(digits, kDigits) && end <= point + 1) return start;
    if (has(end, kExponentLetters)) {
      const std::size_t power = end + (has(end + 1, "+-") ? 2 : 1);
      return has(power, kDigits) ? after(power, kDigits) : end;
    }
    // In 1.5-104.2 another field begins.
    const bool is_bare =
        end > point && has(end, "+-") && after(end + 1, kDigits) == end + 4 && !has(end + 4, ".");
    return is_bare ? end + 4 : end;
  }

 private:
  std::string_view text_;
};

}  // namespace

std::string_view stripped(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

std::optional<double> printed_number(std::string_view field) {
  field = stripped(field);
  if (field.empty() || Characters(field).end_of_number(0) != field.size()) return std::nullopt;
  std::string digits(field.substr(field.starts_with('+') ? 1 : 0));
  const std::size_t exponent = digits.find_first_not_of("0123456789.", 1);
  if (exponent != std::string::npos)
    digits.replace(exponent, Characters(digits).has(exponent, "+-") ? 0 : 1, "e");
  double value = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec == std::errc()) return value;
  const bool underflows = digits.find("e-") != std::string::npos;
  return underflows ? std::optional(0.0) : std::nullopt;
}

double finite_number(std::string_view field) {
  if (const auto value = printed_number(field)) return *value;
  const bool overflows = field.find("**") != std::string_view::npos;
  throw std::invalid_argument(
      table::cited(stripped(field)) + " is not a finite number" +
      (overflows ? "; Fortran prints asterisks for one that is too wide for its field" : ""));
}

std::size_t length_of_non_number(std::string_view text) {
  const Characters characters(text);
  if (text.starts_with("***")) return characters.after(0, "*");
  const std::size_t sign = characters.has(0, "+-") ? 1 : 0;
  if (!characters.has(sign, "nNiI1")) return 0;
  const std::string start = table::lower_case(std::string(text.substr(sign, 9)));
  for (const std::string_view word :
       {"nan(ind)", "nanq", "nan", "infinity", "inf", "1.#inf", "1.#ind", "1.#qnan"}) {
    if (start.starts_with(word) && !characters.has_letter(sign + word.size())) return sign + word.size();
  }
  return 0;
}

std::string_view whole_number_around(std::string_view part, std::string_view text) {
  constexpr std::size_t kLongestNumber = 64;
  const Characters characters(text);
  const auto first = static_cast<std::size_t>(part.data() - text.data());
  std::size_t start = first;
  while (start > 0 && first - start < kLongestNumber && characters.has(start - 1, "0123456789.+-eEdDqQ"))
    --start;
  // The numbers of that run are read from its start, as the program wrote them.
  while (start <= first) {
    // A dash within a name or a rule is no sign, and leading dots are no decimal point.
    const bool is_dash = characters.has(start, "+-") &&
                         (characters.has_letter(start - 1) || characters.has(start - 1, "-0123456789"));
    const bool is_leader = characters.has(start, ".") && characters.has(start - 1, ".");
    const std::size_t end = start < first && (is_dash || is_leader) ? start : characters.end_of_number(start);
    if (end >= first + part.size()) return text.substr(start, end - start);
    start = end > start && end <= first ? end : start + 1;
  }
  return part;
}

}  // namespace mlqmc::inline problems::command
