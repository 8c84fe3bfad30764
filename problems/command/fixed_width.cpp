#include "problems/command/fixed_width.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "problems/command/printed_number.hpp"

namespace mlqmc::inline problems::command {
namespace {

constexpr int kDigitsOfDouble = 17;

/// The ways to write a number with so many significant digits, the plainest first.
std::vector<std::string> spellings(double value, int digits) {
  const std::string scientific = fmt::format("{:.{}e}", std::abs(value), digits - 1);
  const int power = std::stoi(scientific.substr(scientific.find('e') + 1));
  std::string figures = scientific.substr(0, scientific.find('e'));
  std::erase(figures, '.');
  const auto with_point = [&](int before) {
    if (before <= 0) return '.' + std::string(-before, '0') + figures;
    std::string text = figures + std::string(std::max(before - digits, 0), '0');
    return text.insert(before, ".");
  };
  std::vector<std::string> all{with_point(power + 1)};
  if (power < 0) all.insert(all.begin(), '0' + all[0]);
  // Moving the point may save a digit of the exponent.
  for (const int before : {1, 0, digits})
    all.push_back(fmt::format("{}E{}", with_point(before), power + 1 - before));
  for (std::string& text : all) text.insert(0, value < 0 ? "-" : "");
  return all;
}

std::optional<std::string> closest_spelling(double value, std::size_t width) {
  std::optional<std::string> best;
  for (int digits = 1; digits <= kDigitsOfDouble; ++digits) {
    const std::vector<std::string> all = spellings(value, digits);
    const auto fitting =
        std::ranges::find_if(all, [&](const std::string& text) { return text.size() <= width; });
    if (fitting == all.end() || !printed_number(*fitting)) continue;
    best = *fitting;
    if (printed_number(*best) == value) break;
  }
  return best;
}

}  // namespace

std::string as_text(const Json& value) { return value.is_string() ? value.get<std::string>() : value.dump(); }

std::optional<std::string> in_width(const Json& value, std::size_t width) {
  std::optional<std::string> text = value.is_number_float() ? closest_spelling(value, width) : as_text(value);
  if (!text || text->size() > width) return std::nullopt;
  return text->insert(value.is_number() ? 0 : text->size(), width - text->size(), ' ');
}

}  // namespace mlqmc::inline problems::command
