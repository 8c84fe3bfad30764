// Fits the rates α, β and γ of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), theorem A.1:
//
//   |E[P_l − P_(l−1)]| ∝ 2^(−α l),   Var[P_l − P_(l−1)] ∝ 2^(−β l),   work ∝ 2^(γ l).
//
// Each is the slope of a weighted least-squares line through log₂ |value| against l. A value with the
// standard error s has the weight 1 / ((s / (value ln 2))² + δ²), where δ allows for deviations from the
// power law.
#pragma once

#include <optional>

#include "engine/statistics/level_summary.hpp"
#include "engine/statistics/student.hpp"

namespace mlqmc {

/// A difference of this many standard errors counts as clear.
inline constexpr double kClearErrors = 2;
/// The variance of scrambled Sobol' points falls at best like points^−3, for smooth integrands.
inline constexpr double kFastestVarianceRate = 3;

/// A quantity measured on a level.
struct LevelValue {
  double level = 0;  ///< Or, where levels do not halve the resolution, the number of halvings.
  double value = 0;
  double std_error = 0;
  double degrees_of_freedom = kMostDegreesOfFreedom;  ///< Of `std_error`.

  /// The half-width of its 95% confidence interval.
  [[nodiscard]] double margin() const { return quick_student_quantile(degrees_of_freedom) * std_error; }
  /// Whether the value is clearly not zero.
  [[nodiscard]] bool resolved() const { return std::abs(value) > margin(); }
};

/// The r in |value| ∝ 2^(-r level).
struct Decay {
  double rate = 0;
  double std_error = 0;
  double noise = 0;  ///< The part of `std_error` that more samples would remove.
};

/// Weighted least squares on the logarithms. Zeros are left out; two values must remain.
std::optional<Decay> fit_decay(std::span<const LevelValue> values);

/// The same from the largest value on: the first levels are often too coarse to follow the law.
std::optional<Decay> fit_decay_from_peak(std::span<const LevelValue> values);

/// The variances of one plain sample on the coupled levels.
std::vector<LevelValue> level_variances(std::span<const LevelSummary> levels, std::size_t output);

/// Per level, the variance falls by 2^beta, and the modelled work grows by 2^gamma. bias.hpp fits alpha.
struct Rates {
  double beta = kUnknown;
  double gamma = kUnknown;
};

Rates fit_rates(std::span<const LevelSummary> levels, std::size_t output);

/// The r in estimator_variance = sample_variance / (randomizations · points^r): 1 for plain Monte Carlo.
double variance_rate(const SampleSummary& statistic, SampleSize size);

}  // namespace mlqmc
