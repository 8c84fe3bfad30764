#include "engine/distribution/statistic_samples.hpp"

#include <algorithm>

namespace mlqmc::engine {

namespace {

/// A half without events is taken to have this share of the other's.
constexpr double kLeastRatioOfHalves = 1e-3;

/// A rare event's probability P changes by a factor from level to level, so it is ln P that converges like a
/// power. A term ΔP becomes P Δ ln P, with the P of all levels together.
void scale_to_logarithms(std::vector<LevelSummary>& terms, bool is_share) {
  const auto rarity = [&](double mean) { return is_share ? std::min(mean, 1 - mean) : mean; };
  double total = 0;
  for (const std::size_t k : levels_in_use(terms)) total += terms[k].outputs[0].term.mean;
  for (LevelSummary& level : terms) {
    OutputSummary& own = level.outputs[0];
    const auto [least, most] = std::minmax({rarity(own.fine.mean), rarity(own.coarse.mean)});
    if (!(most > 0 && rarity(total) > 0)) continue;
    const double ratio = level.key.coupled ? std::max(least / most, kLeastRatioOfHalves) : 1;
    own.common_scale = rarity(total) / most * (ratio < 1 ? std::log(ratio) / (ratio - 1) : 1);
  }
}

template <class MomentsOf>
MultilevelMean mean_over_levels(const StatisticSamples& samples, const MomentsOf& moments_of,
                                bool same_on_all_levels) {
  std::vector<LevelSummary> terms;
  for (std::size_t k = 0; k < samples.levels.size(); ++k) {
    const LevelKey key = samples.levels[k].key;
    const InfluenceSums& sums = *samples.sums[k];
    terms.push_back({key, sums.size, {moments_of(sums).summary(sums.size, key.coupled)}});
  }
  if (samples.reach == Reach::kReached)
    scale_to_logarithms(terms, &moments_of(*samples.sums[0]) == &samples.sums[0]->indicator);
  Assumptions assumed = samples.assumptions;
  assumed.same_on_all_levels = same_on_all_levels;
  return {terms, estimate_output(terms, 0, assumed)};
}

}  // namespace

double StatisticSamples::total(TermSum InfluenceSums::* sum) const {
  double result = 0;
  for (const std::size_t k : levels_in_use(levels)) result += sums[k]->mean_of(sums[k]->*sum);
  return result;
}

MultilevelMean StatisticSamples::mean(OutputMoments InfluenceSums::* moments) const {
  const bool same = output.same_on_all_levels && std::ranges::all_of(with, [](const OutputMean& own) {
                      return own.estimate.same_on_all_levels;
                    });
  return mean_over_levels(*this, [&](const InfluenceSums& own) -> const auto& { return own.*moments; }, same);
}

MultilevelMean StatisticSamples::further_mean(std::size_t psi, bool same_on_all_levels) const {
  return mean_over_levels(
      *this, [&](const InfluenceSums& own) -> const auto& { return own.further.at(psi); },
      same_on_all_levels);
}

double StatisticSamples::weight_near(double at) const {
  return reach == Reach::kReached ? distribution.first().weight_beyond(at) : largest_weight;
}

double StatisticSamples::movement() const {
  if (!output.bias) return 0;
  const auto last = std::ranges::find(levels, LevelKey{levels.back().key.level, true}, &LevelSummary::key);
  const double difference = last == levels.end() ? 0 : std::sqrt(last->outputs[of].term.sample_variance);
  const double larger = std::max(output.bias->size(), difference);
  return larger > parameters().movement * std::sqrt(output.output_variance) ? larger : 0;
}

}  // namespace mlqmc::engine
