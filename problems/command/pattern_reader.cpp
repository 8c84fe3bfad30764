#include <fmt/format.h>

#include <cmath>

#include "common/table/records.hpp"
#include "problems/command/output_reader.hpp"
#include "problems/command/pattern.hpp"
#include "problems/command/printed_number.hpp"

namespace mlqmc::inline problems::command {
namespace {

/// A match that leaves out no more of a number than this share gets only a warning.
constexpr double kHarmlessCut = 0.01;
/// A longer line of asterisks is a rule, and no field.
constexpr std::size_t kWidestField = 25;

/// A text with a number in place of each word such as NaN.
struct Mended {
  struct Place {
    std::size_t begin;  ///< In the new text.
    std::size_t end;
    std::string_view word;
    std::string_view line;
  };
  std::string text;
  std::vector<Place> places;
};

Mended with_numbers(std::string_view text, const std::string& number) {
  Mended mended;
  std::string_view line;
  for (std::size_t at = 0; at < text.size();) {
    if (at == 0 || text[at - 1] == '\n') line = text.substr(at, text.find('\n', at) - at);
    const bool in_word =
        at > 0 && text[at] != '*' && std::isalnum(static_cast<unsigned char>(text[at - 1])) != 0;
    const std::size_t length = in_word ? 0 : length_of_non_number(text.substr(at));
    if (length == 0) {
      mended.text += text[at++];
      continue;
    }
    mended.places.push_back(
        {mended.text.size(), mended.text.size() + number.size(), text.substr(at, length), line});
    mended.text += number;
    at += length;
  }
  return mended;
}

/// The line of a word such as NaN that would be the last match if it were a number like `example`.
std::optional<std::string_view> line_without_number(const Pattern& pattern, std::string_view text,
                                                    std::string_view example) {
  // Asterisks fill their field, and so may take the place of the space before a number.
  for (const std::string& number : {std::string(example), " " + std::string(stripped(example))}) {
    const Mended mended = with_numbers(text, number);
    const auto match = mended.places.empty() ? std::nullopt : pattern.last_match(mended.text);
    if (!match) continue;
    const auto begin = static_cast<std::size_t>(match->group.data() - mended.text.data());
    for (const Mended::Place& place : mended.places) {
      if (place.end <= begin || place.begin >= begin + match->group.size()) continue;
      // Asterisks also decorate, so they need the pattern's label, or a line of their own.
      const bool has_label = stripped(match->whole) != stripped(match->group);
      const bool is_field = stripped(place.line) == place.word && place.word.size() <= kWidestField;
      if (place.word[0] != '*' || has_label || is_field) return stripped(place.line);
    }
  }
  return std::nullopt;
}

void require_no_later_failure(const Pattern& pattern, std::string_view text,
                              const std::optional<Pattern::Match>& match) {
  // From the start of the match's line, so that ^ and any label still match.
  const std::size_t start =
      match ? text.substr(0, match->whole.data() - text.data()).find_last_of("\r\n") + 1 : 0;
  const bool has_example = match && printed_number(match->group);
  const auto line = line_without_number(pattern, text.substr(start), has_example ? match->group : "1.0");
  if (!line) return;
  throw std::invalid_argument(
      fmt::format("the line {} has NaN, infinity or asterisks where the number belongs{}",
                  table::cited(*line), has_example ? ", and no earlier one is taken instead" : ""));
}

}  // namespace

OutputReader pattern_reader(const std::string& expression) {
  const Pattern pattern(expression);
  if (pattern.groups() > 1) {
    throw std::invalid_argument(
        "only the number may be in parentheses; write other groups as (?:…), and put \\\\ before a literal "
        "parenthesis");
  }
  // Fields of a fixed width may touch, and a pattern may drop a sign on purpose.
  const bool counts_columns = expression.find("(.{") != std::string::npos;
  const bool drops_sign = Pattern(R"(-[?\]]*\()").last_match(expression).has_value();
  return [=](std::string_view text, const ExternalOutput& /*output*/) {
    const auto match = pattern.last_match(text);
    const std::string_view part = match ? stripped(match->group) : "";
    if (length_of_non_number(part) > 0) finite_number(part);
    require_no_later_failure(pattern, text, match);
    if (!match) throw std::invalid_argument("nothing matches the pattern " + table::cited(expression));

    std::string_view whole = counts_columns || part.empty() ? part : whole_number_around(part, text);
    if (drops_sign && whole.starts_with('-') && whole.data() != part.data()) whole.remove_prefix(1);
    const std::optional<double> meant = printed_number(whole);
    const std::optional<double> read = printed_number(part);
    if (!meant || read == meant) return Reading{{finite_number(part)}};
    const std::string cut = fmt::format(
        "the pattern takes {}, which is only part of the number {}. Have it take the sign, all digits and "
        "the exponent, as (\\\\S+) does",
        table::cited(part), table::cited(whole));
    if (!read || std::abs(*read - *meant) > kHarmlessCut * std::abs(*meant)) throw Misreading(cut);
    return Reading{.values = {*read}, .doubt = cut + "."};
  };
}

}  // namespace mlqmc::inline problems::command
