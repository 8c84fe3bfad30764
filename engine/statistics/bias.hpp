// One Bayesian model of the level means m_l = E[P_l − P_(l−1)]. It gives the sum T of those beyond the finest
// level L, whose posterior mean is the extrapolation and whose posterior width is the bias. With h_l the
// resolution, a bias a h^α + c h makes
//
//   m_l = a_l (h_(l−1)^α − h_l^α) + c (h_(l−1) − h_l),   Y_l ~ N(m_l, V_l).
//
// The decay is the assumption of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), theorem A.1; the
// nearest estimator is that of Collier, Haji-Ali, Nobile, von Schwerin and Tempone, BIT 55 (2015).
//
// What that form misses is in a_l, which wanders from level to level: it is a stationary Gauss–Markov process
// with the variance τ², a share δ² of which is new after each halving of h. c is normal with the standard
// deviation κ τ, in units in which both terms are alike on level L. Given α, δ and τ all is Gaussian. τ² is
// the weighted mean square of the Y_l, with their noise, and the posterior is a mixture over α and δ. For
// the prediction, τ² is raised to its posterior mean, as a few means may all be small by chance.
#pragma once

#include "engine/statistics/rates.hpp"

namespace mlqmc::engine {

struct BiasParameters {
  /// The prior of α is lognormal with this σ. Its median is twice the rate β of the level variances, but at
  /// most first order, and at least this.
  double alpha_scale = 0.5;
  double least_median = 0.3;
  /// A mean is at most its root mean square, so α ≥ β/2 in the limit. The prior falls off below that, on
  /// this scale.
  double strong_rate_scale = 0.5;
  /// The prior probability of each hypothesis that stands apart: that the means do not fall, that they break
  /// the bound β/2, and that a given α is too fast.
  double surprise = 0.03;
  /// The smallest δ, which is how well any power law predicts the next level,
  double least_misfit = 0.12;
  /// and the largest. A third lies between them. Each has these prior odds against the next smaller one.
  double largest_misfit = 0.9;
  double misfit_odds = 0.4;
  /// κ / δ, for a first-order error behind a faster one.
  double first_order_share = 3;
  /// Few means may all be small by chance, so τ may exceed their fit, up to this share of the root mean
  /// square of a difference.
  double largest_mean = 1;
  /// The first means may be small by chance, and then say nothing of the next. So this many count as they
  /// were sampled, whatever the others predict.
  double plain_means = 2;
  /// So does a level whose variance is this many times that of the one below: it has met something new.
  double plain_growth = 2;
};

/// Means that fall more slowly have no sum that the levels could show.
inline constexpr double kSlowestAlpha = 0.1;
/// No discretization converges faster, and 2^α stays far from overflow.
inline constexpr double kFastestAlpha = 32;
/// The model describes this many of the finest means. It has forgotten earlier ones.
inline constexpr std::size_t kFittedMeans = 6;

/// The joint posterior of the last `count` level means, the next one, and T, in this order.
struct MeansPosterior {
  using Vector = std::array<double, kFittedMeans + 2>;

  std::size_t count = 0;
  Vector mean{};
  std::array<Vector, kFittedMeans + 2> covariance{};
  double alpha = 0;  ///< Its posterior mean.
  double scale = 0;  ///< Of the last level mean, by τ.
  /// The probability that the means do not fall. All else is conditional on their falling.
  double divergence = 0;

  [[nodiscard]] std::size_t next() const { return count; }
  [[nodiscard]] std::size_t tail() const { return count + 1; }
};

/// From the means of consecutive coupled levels; there must be one. The level after them would halve the
/// resolution `next_step` times. A given `alpha` counts unless the means show a slower one.
MeansPosterior fit_level_means(std::span<const LevelMean> means, double next_step,
                               std::optional<double> alpha, const BiasParameters& p);

}  // namespace mlqmc::engine
