// An output's whole distribution, at the end of a run. It is the estimate of telescoped_distribution.hpp on a
// grid of thresholds, from the kept samples alone, and drives no sampling. It is moved and stretched by the
// extrapolations of the mean and of the variance, and its band allows for the biases of both.
#pragma once

#include "engine/distribution/spread.hpp"

namespace mlqmc::engine {

struct MainQuantile {
  double probability;
  double value;
  std::array<double, 2> interval;  ///< An end is infinite if the samples do not bound it.
};

/// All lists are empty if the samples are too few, their levels are not trusted or an atom moves with the
/// level, and all but the quantiles if the output is constant.
struct OutputDistribution {
  /// In ascending order. An atom has two points: itself, and the double below it.
  std::vector<double> points;
  std::vector<double> shares;  ///< F at the points.
  /// The confidence band, which holds F at all points together.
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> density;  ///< Of the part that has one.
  std::vector<MainQuantile> quantiles;
  std::vector<double> quantile_errors;  ///< The root mean square error of each; it may be infinite.
  Spread spread;
};

/// `kept` has the samples of each of the levels, and `assumed` is what the estimate of the mean assumes.
OutputDistribution estimate_distribution(std::span<const LevelSummary> levels, std::size_t output,
                                         std::span<const KeptSamples* const> kept,
                                         const Assumptions& assumed);

}  // namespace mlqmc::engine
