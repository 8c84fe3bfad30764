#include "engine/distribution/influence.hpp"

#include <algorithm>

namespace mlqmc::engine {

void InfluenceSums::add(const StatisticRequest& request, std::span<const SampleRun> outputs) {
  const std::size_t samples = outputs[0].fine.size();
  std::array<SampleRun, kMostOutputsOfStatistic> parts;
  for (std::size_t first = 0; first < samples; first += kLongestRun) {
    const std::size_t length = std::min(kLongestRun, samples - first);
    std::ranges::transform(outputs, parts.begin(),
                           [&](const SampleRun& run) { return run.part(first, length); });
    request.statistic->add(std::span(parts).first(outputs.size()), *this);
  }
  count += samples;
}

void InfluenceSums::finish_step(SampleSize reached, bool coupled) {
  size = reached;
  for (OutputMoments* moments : {&indicator, &value}) {
    if (!moments->fine.by_randomization.empty()) moments->note_complete(size, coupled);
  }
  for (OutputMoments& moments : further) moments.note_complete(size, coupled);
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
                               std::span<const KeptSamples> kept) {
  InfluenceSums sums{influence};
  const KeptSamples& first = kept[request.of];
  const std::span<const SampleSize> steps = common_steps(request, kept);
  std::array<SampleRun, kMostOutputsOfStatistic> runs;
  for (std::size_t step = 0; step < steps.size(); ++step) {
    first.for_each_run(step, [&](const SampleRun& run) {
      runs[0] = run;
      std::ranges::transform(request.with, runs.begin() + 1, [&](std::size_t output) {
        return SampleRun{run.randomization, kept[output].fine, kept[output].coarse}.part(sums.count,
                                                                                         run.fine.size());
      });
      sums.add(request, std::span(runs).first(1 + request.with.size()));
    });
    sums.finish_step(steps[step], !first.coarse.empty());
  }
  return sums;
}

}  // namespace mlqmc::engine
