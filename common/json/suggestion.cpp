#include "common/json/suggestion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace mlqmc {
namespace {

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// Levenshtein's distance, ignoring case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (lower(letter) == lower(b[j]) ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string suggest(std::string_view unknown, std::span<const std::string> known,
                    std::string_view introduction) {
  if (known.empty()) return fmt::format("\n  {} none", introduction);
  // An abbreviation is a likelier mistake than several wrong letters, so it counts as two edits at most.
  const auto distance = [&](const std::string& name) {
    const std::size_t edits = edit_distance(unknown.substr(0, 100), name);
    return name.find(unknown) == std::string::npos ? edits : std::min<std::size_t>(edits, 2);
  };
  return fmt::format("; did you mean \"{}\"?\n  {} {}", *std::ranges::min_element(known, {}, distance),
                     introduction, fmt::join(known, ", "));
}

}  // namespace mlqmc
