#include "engine/results/numbers.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

namespace mlqmc::engine {

std::string scientific(const Json& value, int digits) {
  return value.is_number() ? fmt::format("{:.{}e}", value.get<double>(), digits - 1) : "-";
}

std::string decimal(const Json& value, int decimals) {
  return value.is_number() ? fmt::format("{:.{}f}", value.get<double>(), decimals) : "-";
}

std::string error_size(const Json& value) {
  if (!value.is_number() || value < 1e-3 || value >= 1e3) return value == 0 ? "0" : scientific(value);
  return decimal(value, std::max(0, 1 - static_cast<int>(std::floor(std::log10(value.get<double>())))));
}

std::string rough_duration(double seconds) {
  constexpr double kMinute = 60;
  constexpr double kHour = 60 * kMinute;
  constexpr double kDay = 24 * kHour;
  if (seconds < 2 * kMinute) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 2 * kHour) return fmt::format("{:.0f} min", seconds / kMinute);
  return seconds < 2 * kDay ? fmt::format("{:.1f} h", seconds / kHour)
                            : fmt::format("{:.3g} days", seconds / kDay);
}

std::string percent(const Json& fraction) { return fmt::format("{:.10g}%", 100 * fraction.get<double>()); }

std::string multiple(double value) {
  return value < 1000 ? fmt::format("{:.3g}", value) : fmt::format("{:.1e}", value);
}

std::string rounded_to_error(const Json& value, const Json& error) {
  if (!value.is_number()) return "unknown";
  const double x = value.get<double>();
  if (!error.is_number() || error == 0 || x == 0) return fmt::format("{}", x);
  const double digits = std::floor(std::log10(std::abs(x))) - std::floor(std::log10(error.get<double>())) + 2;
  return fmt::format("{:#.{}g}", x, static_cast<int>(std::clamp(digits, 2.0, 17.0)));
}

std::string plainly_rounded(const Json& value, const Json& error) {
  if (!value.is_number() || !error.is_number() || error < 1e-4 || error > 1e7)
    return rounded_to_error(value, error);
  const int decimals = 1 - static_cast<int>(std::floor(std::log10(error.get<double>())));
  const double unit = std::pow(10, -decimals);
  // Adding 0 turns −0 into 0.
  return decimal(std::round(value.get<double>() / unit) * unit + 0.0, std::max(decimals, 0));
}

std::string csv_text(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool like_formula =
      first != std::string::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  std::string cell = like_formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

std::vector<std::string> level_headings(const Json& level, const std::string& output) {
  std::vector<std::string> headings{"level",     "samples",  "mean",    "variance",
                                    "std error", "kurtosis", "seconds", "set-up"};
  if (level["outputs"][output].contains("consistency")) headings.emplace_back("consistency");
  return headings;
}

std::vector<std::string> level_cells(const Json& level, const std::string& output) {
  const Json& term = level["outputs"][output];
  std::vector cells{level["level"].dump(),
                    level["samples"].dump(),
                    scientific(term["mean"], 5),
                    scientific(term["sample_variance"], 3),
                    scientific(std::sqrt(term["estimator_variance"].get<double>())),
                    decimal(term["kurtosis"], 1),
                    decimal(level["seconds"], 3),
                    decimal(level["setup_seconds"], 3)};
  if (term.contains("consistency")) cells.push_back(decimal(term["consistency"], 2));
  return cells;
}

}  // namespace mlqmc::engine
