// An output's variance at the end of a run, with an error like that of its mean. It is the telescoping sum
//
//   Var y_0 + Σ_l (Var y_l − Var y_(l−1))
//
// Each term is the mean of ψ(fine) − ψ(coarse) for
// ψ(y) = (y − E y)², so the estimator of means gives its sampling error and its bias. The terms come from all
// samples, and their scatter from the kept ones.
#pragma once

#include "engine/distribution/kept_samples.hpp"
#include "engine/statistics/estimate.hpp"

namespace mlqmc::engine {

/// The most that a variance changes if the samples move by `shift` in root mean square.
inline double change_of_variance(double variance, double shift) {
  return shift * (2 * std::sqrt(variance) + shift);
}

/// An output's standard deviation. All is unknown by default.
struct Spread {
  double variance = kUnknown;
  double rmse = kUnknown;  ///< Of the standard deviation, as are the next two.
  double bias = kUnknown;
  std::array<double, 2> interval{kUnknown, kUnknown};

  [[nodiscard]] double deviation() const { return std::sqrt(variance); }
};

/// `kept` has the samples of each of the levels, and `assumed` and `mean` are those of the output's mean. The
/// spread is unknown if the error of the variance exceeds the variance.
Spread estimate_spread(std::span<const LevelSummary> levels, std::size_t output,
                       std::span<const KeptSamples* const> kept, Assumptions assumed, const Estimate& mean);

}  // namespace mlqmc::engine
