// How heavy the tails of an output are. If P(|X − mean| > x) falls like x^(−1/ξ), the variance is infinite
// from ξ = 1/2 on, and a sample mean's error is far from normal well before that. With x_1 ≥ … ≥ x_(k+1) the
// largest distances from the mean on one side, the estimator of Hill, Ann. Statist. 3 (1975), is
//
//   ξ = (1 / k) Σ ln(x_i / x_(k+1)),   i = 1, …, k.
#pragma once

#include <span>
#include <vector>

#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

/// The most extreme values so far. They do not depend on the order of the samples.
struct Extremes {
  static constexpr std::size_t kCount = 33;

  std::vector<double> lowest;   ///< Ascending.
  std::vector<double> highest;  ///< Descending.

  void add(std::span<const double> values);
  /// On the side that reaches further. It is unknown if that side has too few values.
  [[nodiscard]] ParetoTail tail(double mean) const;
};

}  // namespace mlqmc::engine
