#include "common/json/suggestion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

namespace mlqmc::inline common {
namespace {

/// A name is close to another with up to one edit for this many letters.
constexpr std::size_t kLettersPerEdit = 3;
/// Only the start of a longer name is compared, since the work is quadratic.
constexpr std::size_t kMostLetters = 100;

std::string folded(std::string_view name) {
  std::string result(name.substr(0, kMostLetters));
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

/// Levenshtein's distance, in which swapping two neighbours also counts as one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector rows(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(rows[0].begin(), rows[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    rows[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = rows[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      rows[i][j] = std::min({replaced, rows[i - 1][j] + 1, rows[i][j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        rows[i][j] = std::min(rows[i][j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows.back().back();
}

std::vector<std::string_view> words_of(std::string_view name) {
  std::vector<std::string_view> words;
  for (std::size_t start = 0, end = 0; start < name.size(); start = end + 1) {
    end = std::min(name.find_first_of("_- ", start), name.size());
    words.push_back(name.substr(start, end - start));
  }
  return words;
}

/// Whether each word of `brief` begins a word of `full`, as in "corr_len" for "correlation_length".
bool abbreviates(std::string_view brief, std::string_view full) {
  const std::vector<std::string_view> words = words_of(full);
  return brief.size() >= kLettersPerEdit && std::ranges::all_of(words_of(brief), [&](std::string_view start) {
           return std::ranges::any_of(words, [&](std::string_view word) { return word.starts_with(start); });
         });
}

/// Empty unless the names are close. An abbreviation is a likelier mistake than several wrong letters, so it
/// counts as two edits at most.
std::optional<std::size_t> distance_if_close(const std::string& a, const std::string& b) {
  const std::size_t edits = edit_distance(a, b);
  if (abbreviates(a, b) || abbreviates(b, a)) return std::min<std::size_t>(edits, 2);
  if (kLettersPerEdit * edits <= std::max(a.size(), b.size())) return edits;
  return std::nullopt;
}

}  // namespace

std::string suggest(std::string_view unknown, std::span<const std::string> known,
                    std::string_view introduction) {
  if (known.empty()) return fmt::format("\n  {} none", introduction);
  std::string question;
  std::size_t least = kMostLetters;
  for (const std::string& name : known) {
    const auto distance = distance_if_close(folded(unknown), folded(name));
    if (!distance || *distance >= least) continue;
    least = *distance;
    question = fmt::format("; did you mean \"{}\"?", name);
  }
  return fmt::format("{}\n  {} {}", question, introduction, fmt::join(known, ", "));
}

std::string join_words(std::span<const std::string> words, std::string_view last) {
  if (words.size() < 2) return words.empty() ? "" : words[0];
  return fmt::format("{}{}{}", fmt::join(words.first(words.size() - 1), ", "), last, words.back());
}

}  // namespace mlqmc::inline common
