#include "engine/distribution/influence.hpp"

#include <algorithm>

namespace mlqmc::engine {

void InfluenceSums::add(const StatisticRequest& request, const SampleRun& run) {
  for (std::size_t first = 0; first < run.fine.size(); first += kLongestRun) {
    const std::size_t length = std::min(kLongestRun, run.fine.size() - first);
    const SampleRun part{run.randomization, run.fine.subspan(first, length),
                         run.coarse.empty() ? run.coarse : run.coarse.subspan(first, length)};
    request.statistic->add({&part, 1}, *this);
  }
  count += run.fine.size();
}

void InfluenceSums::finish_step(SampleSize reached, bool coupled) {
  size = reached;
  for (OutputMoments* moments : {&indicator, &value}) {
    if (!moments->fine.by_randomization.empty()) moments->note_complete(size, coupled);
  }
}

void InfluenceSums::add_indicator(const SampleRun& run) {
  const Threshold& lower = influence.lower;
  const Threshold& upper = influence.upper;
  std::array<double, kLongestRun> buffer;
  const auto values = std::span(buffer).first(run.fine.size());
  const auto add_bare = [&](std::span<const double> half, Moments& moments) {
    for (std::size_t k = 0; k < half.size(); ++k) values[k] = upper.bare(half[k]) - lower.bare(half[k]);
    moments.add(run.randomization, values);
  };
  add_bare(run.fine, indicator.fine);
  if (run.coarse.empty()) {
    for (const double y : run.fine) density += upper.kernel(y);
    return;
  }
  add_bare(run.coarse, indicator.coarse);
  const auto difference = [&](const Threshold& threshold, std::size_t k) {
    return threshold.smoothed(run.fine[k]) - threshold.smoothed(run.coarse[k]);
  };
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = difference(upper, k) - difference(lower, k);
    widening += difference(upper.widened(), k) - difference(lower.widened(), k) - values[k];
    density += upper.kernel(run.fine[k]) - upper.kernel(run.coarse[k]);
  }
  indicator.term.add(run.randomization, values);
}

InfluenceSums sum_kept_samples(const StatisticRequest& request, const Influence& influence,
                               const KeptSamples& kept) {
  InfluenceSums sums{influence};
  for (std::size_t step = 0; step < kept.steps.size(); ++step) {
    kept.for_each_run(step, [&](const SampleRun& run) { sums.add(request, run); });
    sums.finish_step(kept.steps[step], !kept.coarse.empty());
  }
  return sums;
}

}  // namespace mlqmc::engine
