// Fits the rates α, β and γ of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), theorem A.1:
//
//   |E[P_l − P_(l−1)]| ∝ 2^(−α l),   Var[P_l − P_(l−1)] ∝ 2^(−β l),   work ∝ 2^(γ l).
//
// Each is the slope of a weighted least-squares line through log₂ |value| against l. A value with the
// standard error s has the weight 1 / ((s / (value ln 2))² + δ²), where δ allows for deviations from the
// power law. These rates are for the user to read; bias.hpp has its own model.
#pragma once

#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

/// The variance of scrambled Sobol' points falls at best like points^−3, for smooth integrands.
inline constexpr double kFastestVarianceRate = 3;

/// The mean of a coupled level.
struct LevelMean {
  double halvings = 0;  ///< Of the resolution, since level 0,
  double step = 1;      ///< and since the level below.
  double mean = 0;
  double variance = 0;         ///< Of `mean`.
  double sample_variance = 0;  ///< Of one sample,
  double events = HUGE_VAL;    ///< and how many events that rests on.
};

/// The r in |value| ∝ 2^(-r level).
struct Decay {
  double rate = kUnknown;
  double std_error = kUnknown;
};

/// The α of the means that are clearly not 0, from the largest on.
Decay fit_alpha(std::span<const LevelMean> means);

/// Per level, the variance falls by 2^beta, and the modelled work grows by 2^gamma.
struct Rates {
  double beta = kUnknown;
  double gamma = kUnknown;
};

Rates fit_rates(std::span<const LevelSummary> levels, std::size_t output);

/// The r in estimator_variance = sample_variance / (randomizations · points^r): 1 for plain Monte Carlo.
double variance_rate(const SampleSummary& samples, SampleSize size);

}  // namespace mlqmc::engine
