#include "common/reported_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace mlqmc::inline common {
namespace {

/// With either sign. Among them are MODFLOW's HDRY and HNOFLO (1e30, 3e30, 999.99, 888), GSLIB's 1e21,
/// SGeMS's 9966699, the fill values of NetCDF and Surfer, and the largest float and double.
constexpr std::array kCommonCodes{
    999.9,     999.99,        9999.0, 9999.9,     9999.99,       99999.0, 999999.0,
    9999999.0, 9966699.0,     1e20,   1e21,       1e30,          2e30,    3e30,
    1e35,      9.96920997e36, 1e38,   1.70141e38, 3.40282347e38, 1e99,    1.7976931348623157e308};
/// These are ordinary numbers unless they are negative. The first is the smallest of all in size.
constexpr std::array kNegativeCodes{-777.0, -888.0, -888.88, -999.0, -999.25, -8888.0, -32767.0, -32768.0};

/// A value within this share of a code shows that the code is an ordinary number there.
constexpr double kNeighbourhood = 0.02;
/// Numbers with more significant digits count as not rounded.
constexpr int kMostRoundedDigits = 10;
/// So many values are enough to show their format.
constexpr std::size_t kMostFormatted = 1024;
/// Whole numbers count as exact unless all are at least so many steps from 0.
constexpr double kLeastStepsOfRounded = 10;

struct Decimal {
  int leading;  ///< The powers of ten of the first and of the last digit that is not 0.
  int last;
};

Decimal decimal_of(double value) {
  const std::string text = fmt::format("{:.14e}", std::abs(value));
  const std::size_t exponent = text.find('e');
  const int leading = std::stoi(text.substr(exponent + 1));
  const auto decimals = static_cast<int>(text.find_last_not_of("0.", exponent - 1));
  return {leading, leading - std::max(decimals - 1, 0)};
}

}  // namespace

bool is_code(double value, double code) {
  // A huge code is often printed with just six digits.
  const double tolerance = std::abs(code) > 1e15 ? 1e-5 : 6e-8;
  return std::abs(value - code) <= tolerance * std::abs(code);
}

bool is_common_code(double value) {
  if (std::abs(value) < std::abs(kNegativeCodes[0])) return false;
  return std::ranges::any_of(kCommonCodes, [&](double code) { return is_code(std::abs(value), code); }) ||
         std::ranges::any_of(kNegativeCodes, [&](double code) { return is_code(value, code); });
}

const double* find_common_code(std::span<const double> values) {
  std::vector<double> ordinary;
  for (const double& value : values) {
    if (!is_common_code(value) || std::ranges::count(ordinary, value) > 0) continue;
    const auto is_neighbour = [&](double other) {
      return std::abs(other - value) < kNeighbourhood * std::abs(value) && other != value;
    };
    // A head of 1000 may well lie beside the code 999.99, but then it does not hit it again and again.
    const auto hits = std::ranges::count(values, value);
    const auto neighbours = std::ranges::count_if(values, is_neighbour);
    if (neighbours == 0 || hits > 2 * (neighbours + 2)) return &value;
    ordinary.push_back(value);
  }
  return nullptr;
}

std::string code_warning(const std::string& output, double code) {
  return fmt::format(
      "{}: the model gave {:.7g}, which is a common code for no data, as of a dry or inactive cell. It has "
      "been averaged like any other number. If it is such a code, name it in the output's no_data.",
      output, code);
}

double rounding_step(std::span<const double> values) {
  values = values.first(std::min(values.size(), kMostFormatted));
  std::vector<Decimal> decimals;
  int digits = 0;
  int last = INT32_MAX;
  for (const double value : values) {
    if (!std::isnormal(value)) continue;
    const Decimal own = decimals.emplace_back(decimal_of(value));
    digits = std::max(digits, own.leading - own.last + 1);
    last = std::min(last, own.last);
    if (digits > kMostRoundedDigits) return 0;
  }
  if (decimals.empty()) return 0;
  // The format has either a fixed last place or a fixed number of digits. Both bound the step.
  const double least = std::pow(10.0, last);
  double sum = least * static_cast<double>(values.size() - decimals.size());
  for (const Decimal& own : decimals) sum += std::pow(10.0, std::max(last, own.leading - digits + 1));
  const double step = sum / static_cast<double>(values.size());

  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  const auto is_small = [&](double value) { return std::abs(value) < kLeastStepsOfRounded * least; };
  const auto are_adjacent = [&](double a, double b) { return b - a > least / 2 && b - a < 1.5 * step; };
  const bool are_counts = last >= 0 && std::ranges::any_of(sorted, is_small);
  return are_counts || std::ranges::adjacent_find(sorted, are_adjacent) == sorted.end() ? 0 : step;
}

}  // namespace mlqmc::inline common
