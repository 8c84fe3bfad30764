// The difference of two levels' indicators 1[y < t] is nearly always 0, and otherwise ±1, so its variance is
// large and hard to estimate. Giles, Nagapetyan and Ritter (SIAM/ASA J. Uncertain. Quantif. 3, 2015) replace
// the indicator by a polynomial G((t − y) / δ) within the bandwidth δ of t. Here
//
//   G(u) = ∫ K,   K(u) = 15/32 (3 − 10 u² + 7 u⁴),
//
// whose first three moments vanish, so that smoothing changes a probability by O(δ⁴).
#pragma once

#include <cmath>

namespace mlqmc::engine {

/// ∫ K²
inline constexpr double kKernelRoughness = 1.25;

struct Threshold {
  double at = 0;
  double bandwidth = 0;    ///< 0 for no smoothing.
  bool inclusive = false;  ///< Whether a value equal to `at` counts as below it.

  bool operator==(const Threshold&) const = default;

  [[nodiscard]] double bare(double y) const { return y < at || (inclusive && y == at) ? 1 : 0; }

  [[nodiscard]] double smoothed(double y) const {
    if (!(std::abs(at - y) < bandwidth)) return bare(y);
    const double u = (at - y) / bandwidth;
    return 0.5 + u * (45 - u * u * (50 - 21 * u * u)) / 32;
  }

  /// The derivative of `smoothed` by `at`. Its mean estimates the density.
  [[nodiscard]] double kernel(double y) const {
    if (!(std::abs(at - y) < bandwidth)) return 0;
    const double u = (at - y) / bandwidth;
    return 15 * (3 - u * u * (10 - 7 * u * u)) / (32 * bandwidth);
  }

  [[nodiscard]] Threshold widened() const { return {at, 2 * bandwidth, inclusive}; }
};

}  // namespace mlqmc::engine
