// Chooses the place and the bandwidth of a threshold, and estimates the error that smoothing causes.
#pragma once

#include "engine/distribution/statistic_samples.hpp"

namespace mlqmc::engine {

/// The error of smoothing is O(δ⁴), so it is 1/15 of the change from δ to 2δ. This takes twice that.
inline double smoothing_error(double widening) { return std::abs(widening) / 7.5; }
inline double smoothing_error(const StatisticSamples& samples) {
  return smoothing_error(samples.total(&InfluenceSums::widening));
}

/// The widest bandwidth that the kept samples allow at `at`, with a smoothing error of at most `allowed`.
double choose_bandwidth(const TelescopedDistribution& distribution, double at, double allowed);

/// Whether the first level's samples call for another bandwidth. Where that would cost evaluations, only a
/// smaller one counts.
bool has_wrong_bandwidth(const StatisticSamples& samples, const Threshold& threshold);

/// The threshold for when not all samples are kept, so that its smoothing error cannot be tried out.
Threshold narrowed(const StatisticSamples& samples, Threshold threshold, bool error_too_large);

/// A threshold at the quantile of the kept samples, with a smoothing error of at most `allowed`.
Threshold threshold_at_quantile(const TelescopedDistribution& distribution, double probability,
                                double allowed);

/// Its successor, which goes to the estimate `quantile` if it `moves`.
Threshold next_threshold(const StatisticSamples& samples, double probability, double quantile, bool moves,
                         double allowed);

}  // namespace mlqmc::engine
