#include "engine/distribution/statistic_samples.hpp"

#include <algorithm>

namespace mlqmc::engine {

double StatisticSamples::total(double InfluenceSums::* sum) const {
  double result = 0;
  for (const std::size_t k : levels_in_use(levels)) result += sums[k]->*sum / sums[k]->size.count();
  return result;
}

MultilevelMean StatisticSamples::mean(OutputMoments InfluenceSums::* moments) const {
  std::vector<LevelSummary> terms;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    const LevelKey key = levels[k].key;
    terms.push_back({key, sums[k]->size, {(sums[k]->*moments).summary(sums[k]->size, key.coupled)}});
  }
  return {terms, estimate_output(terms, 0, assumptions)};
}

double StatisticSamples::movement() const {
  if (!output.bias) return 0;
  const auto last = std::ranges::find(levels, LevelKey{levels.back().key.level, true}, &LevelSummary::key);
  const double difference = last == levels.end() ? 0 : std::sqrt(last->outputs[of].term.sample_variance);
  const double larger = std::max(output.bias->size(), difference);
  return larger > parameters().movement * std::sqrt(output.output_variance) ? larger : 0;
}

}  // namespace mlqmc::engine
