// Estimates the bias of the finest level L, E[P − P_L] = Σ_(l > L) m_l, from the level means
// m_l = E[P_l − P_(l−1)]. If those fall like 2^(−α l), the sum is geometric:
//
//   |bias| ≈ |m_L| / (2^α − 1).
//
// The decay is the assumption of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), theorem A.1, which
// gives no estimator. Here α is a cautious fit to the last few means. |m_L| is pooled from the last three,
// each scaled by 2^(−α (L − l)), so that one mean that is small by chance or by cancellation hides no bias.
//
// Levels need not halve the resolution h. With a bias ∝ h^α, a level that halves it Δ times has 2^(α Δ) − 1
// where the formula has 2^α − 1. So each mean is first scaled to a step of one halving, and l counts
// halvings.
#pragma once

#include "engine/statistics/rates.hpp"

namespace mlqmc {

struct LevelMean {
  LevelValue mean;
  double step = 1;      ///< Δ, the halvings of the resolution since the level below.
  LevelValue variance;  ///< Of one sample, if it is known.
};

/// The sum of the level means beyond the finest level.
struct Bias {
  double size = 0;
  double noise = 0;  ///< The standard error of `size`.
  double least =
      0;  ///< A lower bound on what more samples, and any extrapolation that they allow, could leave.
  double rate = 1;    ///< The alpha that the geometric tail assumes.
  double likely = 0;  ///< What `size` would be if more samples only confirmed the means.
  /// False if the means grow, or fall too slowly to tell from that. Their sum is then unknown, and `size`
  /// is a guess.
  bool bounded = true;
  /// The predicted sum, if it is added to the estimate. The members above are then those of its error.
  double tail = 0;
  double last_weight = 1;  ///< The factor that this puts on the finest level's mean.
  /// What the sum may exceed `size` by if the rate breaks. Only a finer level can lower it.
  double model_error = 0;

  [[nodiscard]] double root_mean_square() const { return std::hypot(size, std::hypot(noise, model_error)); }
};

/// The slowest decay of the level means that counts as one.
inline constexpr double kSlowestAlpha = 0.1;
/// No discretization converges faster, and 2^α stays far from overflow.
inline constexpr double kFastestAlpha = 32;
/// The number of finest levels whose means set the size of the tail.
inline constexpr std::size_t kBiasLevels = 3;

/// From the means of consecutive coupled levels, if there is any. A given `alpha` replaces the fitted one,
/// unless the means clearly fall more slowly.
std::optional<Bias> estimate_bias(std::span<const LevelMean> means, std::optional<double> alpha = {});

/// The same, but after extrapolation if that has the smaller mean squared error. A given `alpha` that is
/// clearly slower than the means rules it out.
std::optional<Bias> estimate_extrapolated_bias(std::span<const LevelMean> means,
                                               std::optional<double> alpha = {});

/// The α of all resolved means from the largest on, with no caution. It may be unknown.
double fit_alpha(std::span<const LevelMean> means);

/// The α of the last means, if it clearly differs from the given one.
std::optional<double> contradicting_alpha(std::span<const LevelMean> means, double alpha);

}  // namespace mlqmc
