// The variance V of a level's mean, from M randomizations of N points, n = M N. Its own samples are shrunk
// towards what smaller sizes and the levels below predict:
//
//   V = ((M − 1) S + ν P) / (M (M − 1 + ν)) + (u − s²)⁺ / n,   and at least c J² / n².
//
// S is the sample variance of the M means, and s² that of the n samples.
//
// P is predicted by smaller sizes. Each aligned block of N / 2^d points of a scrambled net is a scrambled net
// (Owen, SIAM J. Numer. Anal. 34, 1997). If the variance falls like points^−r, half the difference of two
// neighbouring blocks has the mean square D_d = P 2^(r d) (1 − 2^−r). P is fitted to these, and averaged over
// the posterior of r.
//
// u is the sample variance that the levels below make likely. With J² = E x⁴ / E x², a term x behaves like
// events of size J at the rate s² / J². A gamma prior on that rate, with the weight of e events and the mean
// that the predicted variance p gives it, leads to
//
//   u = (n s² + e J²) / (n + e J² / p),
//
// as in Collier, Haji-Ali, Nobile, von Schwerin and Tempone, BIT 55 (2015). So a level that has seen no event
// keeps the predicted variance until its samples should have shown one.
//
// The lower bound is c more such events: n samples say nothing of a region of probability 1 / n, be it a far
// tail or the edge of a jump on which all randomizations agree. In it, J² is taken less 2 s², and at least
// s², so that a normal output pays little. The differences of a discrete output may also all be equal by
// chance. So J is at least the level's mean times the relative spread that is typical of the levels.
#pragma once

#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

struct VarianceParameters {
  /// ν, the degrees of freedom that the blocks' prediction is worth.
  double block_weight = 3;
  /// The relative standard deviation of a D_d about the power law, however many blocks it has.
  double block_misfit = 0.45;
  /// The prior odds that r is 1, as for Monte Carlo. All faster rates are equally likely.
  double monte_carlo_odds = 0.5;
  /// c
  double missed_events = 2;
  /// Missed events grow unlikely once the samples have shown this many.
  double ample_events = 2000;
  /// With fewer events than this, the first coupled levels do not show their J, and take that of the output.
  double fewest_events = 2;
  /// e
  double prior_events = 2;
  /// The β that predicts the second coupled level from the first. Later ones follow the trend.
  double first_beta = 1.5;
};

struct LevelVariance {
  double variance = 0;  ///< V
  double degrees_of_freedom = 1;
  double after_doubling = 0.5;  ///< The share of V that twice the points would leave.
  double sample_variance = 0;   ///< u
  double events = 0;            ///< n s² / J², on a coupled level.
};

/// J²
inline double squared_jump(const SampleSummary& samples) {
  return samples.sample_variance > 0 ? samples.sample_variance * samples.kurtosis : 0;
}

/// The first part of V alone, which needs no other level.
LevelVariance own_variance(const SampleSummary& samples, SampleSize size, const VarianceParameters& p = {});

/// One for each of `levels`.
std::vector<LevelVariance> level_variances(std::span<const LevelSummary> levels, std::size_t output,
                                           const VarianceParameters& p);

}  // namespace mlqmc::engine
