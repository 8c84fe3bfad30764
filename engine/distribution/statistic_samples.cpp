#include "engine/distribution/statistic_samples.hpp"

#include <algorithm>

namespace mlqmc {
namespace {

MultilevelMean multilevel_mean(const StatisticSamples& samples, OutputMoments InfluenceSums::* moments) {
  std::vector<LevelSummary> levels;
  for (std::size_t k = 0; k < samples.levels.size(); ++k) {
    const InfluenceSums& sums = *samples.sums[k];
    const LevelKey key = samples.levels[k].key;
    levels.push_back({key, sums.size, {(sums.*moments).summary(sums.size, key.coupled)}});
  }
  return {levels, estimate_output(levels, 0, samples.assumptions)};
}

}  // namespace

double StatisticSamples::total(double InfluenceSums::* sum) const {
  double result = 0;
  for (const std::size_t k : levels_in_use(levels)) result += sums[k]->*sum / sums[k]->size.count();
  return result;
}

MultilevelMean StatisticSamples::indicator() const {
  return multilevel_mean(*this, &InfluenceSums::indicator);
}

MultilevelMean StatisticSamples::value() const { return multilevel_mean(*this, &InfluenceSums::value); }

double StatisticSamples::movement() const {
  if (!output.bias) return 0;
  const auto last = std::ranges::find(levels, LevelKey{levels.back().key.level, true}, &LevelSummary::key);
  const double difference = last == levels.end() ? 0 : std::sqrt(last->outputs[of].term.sample_variance);
  const double larger = std::max(output.bias->size - output.unresolved, difference);
  return larger > kStatistic.movement * std::sqrt(output.output_variance) ? larger : 0;
}

}  // namespace mlqmc
