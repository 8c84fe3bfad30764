#include "engine/distribution/smoothing.hpp"

namespace mlqmc::engine {
namespace {

/// A threshold at `at` without smoothing. At an atom, it counts up to the end of the jump that is nearer to
/// the probability, since the estimate must tell those two apart.
Threshold bare_threshold(const TelescopedDistribution& distribution, double probability, double at) {
  const double before = distribution.share_below({at, 0, false});
  const double after = distribution.share_below({at, 0, true});
  const bool is_least = distribution.first().values().front() >= at;
  const bool is_greatest = distribution.first().values().back() <= at;
  return {at, 0, is_least || (!is_greatest && after - probability <= probability - before)};
}

}  // namespace

double choose_bandwidth(const TelescopedDistribution& distribution, double at, double allowed) {
  Threshold threshold{at, distribution.first().bandwidth_at(at)};
  for (int halvings = 0;
       halvings <= distribution.first().parameters().most_halvings && threshold.bandwidth > 0; ++halvings) {
    const double widening =
        distribution.share_below(threshold.widened()) - distribution.share_below(threshold);
    if (smoothing_error(widening) <= allowed) return threshold.bandwidth;
    threshold.bandwidth /= 2;
  }
  return 0;
}

bool has_wrong_bandwidth(const StatisticSamples& samples, const Threshold& threshold) {
  const SortedSamples& first = samples.distribution.first();
  const double widest = first.bandwidth_at(threshold.at);
  if (threshold.bandwidth > samples.parameters().bandwidth_slack * widest)
    return samples.all_kept || first.surrounds(threshold.at);
  return samples.all_kept && widest > samples.parameters().bandwidth_slack * threshold.bandwidth;
}

Threshold narrowed(const StatisticSamples& samples, Threshold threshold, bool error_too_large) {
  if (has_wrong_bandwidth(samples, threshold)) {
    threshold.bandwidth = samples.distribution.first().bandwidth_at(threshold.at);
  } else if (error_too_large) {
    threshold.bandwidth /= 2;
  }
  return threshold;
}

Threshold threshold_at_quantile(const TelescopedDistribution& distribution, double probability,
                                double allowed) {
  // The bandwidth depends on the place, and the place a little on the bandwidth.
  double at = distribution.first().quantile(probability);
  for (int round = 0; round < 2; ++round)
    at = distribution.quantile(probability, choose_bandwidth(distribution, at, allowed));
  const double bandwidth = choose_bandwidth(distribution, at, allowed);
  if (bandwidth > 0) return {at, bandwidth, true};
  return bare_threshold(distribution, probability, distribution.quantile(probability, 0));
}

Threshold next_threshold(const StatisticSamples& samples, double probability, double quantile, bool moves,
                         double allowed) {
  Threshold threshold = samples.influence().upper;
  if (samples.all_kept) {
    const bool stays = !moves && threshold.bandwidth > 0 && !has_wrong_bandwidth(samples, threshold);
    return stays ? threshold : threshold_at_quantile(samples.distribution, probability, allowed);
  }
  if (!moves) return narrowed(samples, threshold, false);
  if (std::abs(quantile - threshold.at) > threshold.bandwidth)
    threshold.bandwidth = samples.distribution.first().bandwidth_at(quantile);
  threshold.at = quantile;
  threshold = narrowed(samples, threshold, smoothing_error(samples) > allowed / 2);
  return threshold.bandwidth > 0 ? threshold : bare_threshold(samples.distribution, probability, quantile);
}

}  // namespace mlqmc::engine
