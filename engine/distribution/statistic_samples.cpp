// A level's differences of ψ are 0 unless a sample falls where ψ has a slope. A fine level may have no such
// sample, but it does show the output's own differences Δy. Since Δψ ≈ ψ′ Δy, those predict the variance of
// Δψ, and that prediction counts as a few further events.
#include "engine/distribution/statistic_samples.hpp"

#include <algorithm>

namespace mlqmc {
namespace {

struct VariancePriorParameters {
  double events = 6;
  /// From level to level, Var Δψ is taken to fall like this power of E Δy². It is 1/2 where Δy exceeds the
  /// bandwidth, and 1 where it is far smaller.
  double power = 0.75;
  /// The events that are allowed for among samples that show none.
  double unseen_events = 2;
  /// If the levels move the output's mean by more than this many standard deviations, the first level says
  /// nothing about events on the others.
  double overlapping_shift = 0.5;
  /// The largest density is then taken as this over the standard deviation, as that of a normal distribution,
  double peak_density = 0.4;
  /// up to this many standard deviations from a level's mean.
  double reach = 4;
  /// A sample of the first level may move this many times the root of Σ E Δy² on the levels above.
  double wander = 3;
};
constexpr VariancePriorParameters kVariancePrior;

/// Where ψ has a slope.
struct Support {
  double probability = 0;
  double squared_slope = 0;  ///< E ψ′²
  double largest_variance = std::numeric_limits<double>::infinity();
};

/// Δy may grow in proportion to the distance from the mean, as it does for a lognormal output.
double growth_in_tail(const Estimate& output, double at) {
  return output.output_variance > 0 ? 1 + square(at - output.mean) / output.output_variance : 1;
}

void predict_variances(const StatisticSamples& samples, const Support& support,
                       std::span<LevelSummary> levels) {
  double variance_below = 0;
  double differences_below = 0;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (!levels[k].key.coupled) continue;
    const SampleSummary& own = samples.levels[k].outputs[samples.of].term;
    const double differences = own.sample_variance + square(own.mean);
    const double predicted =
        variance_below > 0 && differences_below > 0
            ? variance_below * std::pow(differences / differences_below, kVariancePrior.power)
        : differences > 0 ? support.squared_slope * differences
                          : 0;
    OutputSummary& summary = levels[k].outputs[0];
    const double events = levels[k].size.count() * support.probability;
    const double seen = summary.term.sample_variance;
    const double weight = kVariancePrior.events / (events + kVariancePrior.events);
    variance_below = std::max(seen, std::lerp(seen, std::min(predicted, support.largest_variance), weight));
    differences_below = differences;
    summary.likely_variance = variance_below;
  }
}

bool first_level_is_apart(const StatisticSamples& samples) {
  const double first = samples.levels[levels_in_use(samples.levels).front()].outputs[samples.of].fine.mean;
  return square(samples.output.mean - first) >
         square(kVariancePrior.overlapping_shift) * samples.output.output_variance;
}

/// For levels whose distributions lie apart: an indicator's difference is not 0 with a probability like f
/// |Δy|.
void predict_crossings(const StatisticSamples& samples, std::span<LevelSummary> levels) {
  const double deviation = std::sqrt(samples.output.output_variance);
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (!levels[k].key.coupled) continue;
    const OutputSummary& own = samples.levels[k].outputs[samples.of];
    const double typical = std::sqrt(own.term.sample_variance + square(own.term.mean));
    const auto within_reach = [&](const Threshold& threshold) {
      return std::abs(threshold.at - own.fine.mean) < kVariancePrior.reach * deviation + typical;
    };
    const bool may_cross =
        deviation > 0 && (within_reach(samples.influence().lower) || within_reach(samples.influence().upper));
    constexpr double kLargestIndicatorVariance = 0.25;
    const double predicted =
        may_cross ? std::min(kVariancePrior.peak_density * typical / deviation, kLargestIndicatorVariance)
                  : 0;
    const double seen = levels[k].outputs[0].term.sample_variance;
    const double weight =
        kVariancePrior.unseen_events / (levels[k].size.count() * predicted + kVariancePrior.unseen_events);
    levels[k].outputs[0].likely_variance = std::max(seen, std::lerp(seen, predicted, weight));
  }
}

/// The first level may be narrower than the others, and never come near a threshold that they pass. So this
/// bounds each variance from below by the first level's samples that Δy could carry there. `events(W, |Δy|)`
/// gives their share, for the distance W, and the mean square of a term among them.
template <class Events>
void allow_for_wider_levels(const StatisticSamples& samples, std::span<LevelSummary> levels,
                            const Events& events) {
  const std::size_t first = levels_in_use(samples.levels).front();
  double so_far = 0;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (!levels[k].key.coupled) continue;
    const SampleSummary& own = samples.levels[k].outputs[samples.of].term;
    const double differences = own.sample_variance + square(own.mean);
    if (k > first) so_far += differences;
    if (differences == 0) continue;
    const auto [share, squared_term] =
        events(kVariancePrior.wander * std::sqrt(std::max(so_far, differences)), std::sqrt(differences));
    OutputSummary& summary = levels[k].outputs[0];
    const double weight = kVariancePrior.events / (levels[k].size.count() * share + kVariancePrior.events);
    summary.least_variance = std::max(summary.least_variance,
                                      std::lerp(summary.term.sample_variance, share * squared_term, weight));
  }
}

/// Nothing if a threshold is not smoothed. The differences are then those of any indicator.
std::optional<Support> indicator_support(const StatisticSamples& samples) {
  const SortedSamples& first = samples.distribution.first();
  const auto& [lower, upper] = samples.influence();
  if (const double share = first.share_below(upper) - first.share_below(lower); share == 0 || share == 1) {
    // The event or its opposite has not occurred on the first level, and is about as rare on the others.
    const double rarest = kVariancePrior.unseen_events / first.count();
    return Support{rarest, std::numeric_limits<double>::infinity(), 2 * rarest};
  }
  Support support;
  for (const Threshold& threshold : {lower, upper}) {
    if (std::isinf(threshold.at)) continue;
    if (threshold.bandwidth == 0) return std::nullopt;
    const double near = std::max(first.share_near(threshold), 1 / first.count());
    support.probability += near;
    support.squared_slope += kKernelRoughness * near / (2 * square(threshold.bandwidth)) *
                             growth_in_tail(samples.output, threshold.at);
  }
  support.largest_variance = support.probability;
  return support;
}

std::vector<LevelSummary> summaries_of(const StatisticSamples& samples,
                                       OutputMoments InfluenceSums::* moments) {
  std::vector<LevelSummary> levels;
  for (std::size_t k = 0; k < samples.levels.size(); ++k) {
    const InfluenceSums& sums = *samples.sums[k];
    const LevelKey key = samples.levels[k].key;
    levels.push_back({key, sums.size, {(sums.*moments).summary(sums.size, key.coupled)}});
  }
  return levels;
}

}  // namespace

double StatisticSamples::total(double InfluenceSums::* sum) const {
  double result = 0;
  for (const std::size_t k : levels_in_use(levels)) result += sums[k]->*sum / sums[k]->size.count();
  return result;
}

MultilevelMean StatisticSamples::indicator() const {
  std::vector<LevelSummary> terms = summaries_of(*this, &InfluenceSums::indicator);
  if (first_level_is_apart(*this)) {
    predict_crossings(*this, terms);
  } else if (const auto support = indicator_support(*this)) {
    predict_variances(*this, *support, terms);
  }
  for (const Threshold& threshold : {influence().lower, influence().upper}) {
    allow_for_wider_levels(*this, terms, [&](double distance, double typical) {
      const Threshold window{threshold.at, threshold.bandwidth + distance};
      const double smoothing = std::fmin(1, kKernelRoughness * typical / threshold.bandwidth);
      return std::pair(distribution.first().share_near(window), smoothing * typical / (2 * window.bandwidth));
    });
  }
  return {terms, estimate_output(terms, 0, assumptions)};
}

MultilevelMean StatisticSamples::value() const {
  const std::vector<LevelSummary> terms = summaries_of(*this, &InfluenceSums::value);
  return {terms, estimate_output(terms, 0, assumptions)};
}

MultilevelMean StatisticSamples::value_in_tail(double tail, bool lower) const {
  std::vector<LevelSummary> terms = summaries_of(*this, &InfluenceSums::value);
  predict_variances(*this, {tail, tail * growth_in_tail(output, influence().upper.at)}, terms);
  allow_for_wider_levels(*this, terms, [&](double distance, double typical) {
    const double below =
        distribution.first().share_below({influence().upper.at + (lower ? distance : -distance)});
    return std::pair(lower ? below : 1 - below, square(typical) * std::min(1.0, typical / distance));
  });
  return {terms, estimate_output(terms, 0, assumptions)};
}

double StatisticSamples::movement() const {
  if (!output.bias) return 0;
  const auto last = std::ranges::find(levels, LevelKey{levels.back().key.level, true}, &LevelSummary::key);
  const double difference = last == levels.end() ? 0 : std::sqrt(last->outputs[of].term.sample_variance);
  const double larger = std::max(output.bias->size - output.unresolved, difference);
  return larger > kStatistic.movement * std::sqrt(output.output_variance) ? larger : 0;
}

}  // namespace mlqmc
