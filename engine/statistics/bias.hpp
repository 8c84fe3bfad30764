// Estimates the bias of the finest level L, E[P − P_L] = Σ_(l > L) m_l, from the level means
// m_l = E[P_l − P_(l−1)]. If those fall like 2^(−α l), the sum is geometric:
//
//   |bias| ≈ |m_L| / (2^α − 1).
//
// The decay is the assumption of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), theorem A.1, which
// gives no estimator. Here α is a cautious fit to the last few means. |m_L| is pooled from the last three,
// each scaled by 2^(−α (L − l)), so that one mean that is small by chance or by cancellation hides no bias.
#pragma once

#include "engine/statistics/rates.hpp"

namespace mlqmc {

/// The sum of the level means beyond the finest level.
struct Bias {
  double size = 0;
  double noise = 0;  ///< The standard error of `size`.
  double least = 0;  ///< A lower bound, from the fastest decay and the smallest means that the noise allows.
  double rate = 1;   ///< The alpha that the geometric tail assumes.

  [[nodiscard]] double root_mean_square() const { return std::hypot(size, noise); }
};

/// The slowest decay of the level means that the tail allows for.
inline constexpr double kSlowestAlpha = 0.25;
/// The number of finest levels whose means set the size of the tail.
inline constexpr std::size_t kBiasLevels = 3;

/// From the means of consecutive coupled levels, of which it needs two.
std::optional<Bias> estimate_bias(std::span<const LevelValue> means);

}  // namespace mlqmc
