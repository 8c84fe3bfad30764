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

double InfluenceSums::mean_of(const TermSum& term) const {
  if (indicator.weighted.empty()) return term.sum / size.count();
  const auto [fine, coarse] = indicator.weighted[0].total_weights();
  return (fine > 0 ? term.sum / fine : 0) - (coarse > 0 ? term.coarse / coarse : 0);
}

void InfluenceSums::add_indicator(const SampleRun& run) {
  const Threshold& lower = influence.lower;
  const Threshold& upper = influence.upper;
  std::array<std::array<double, kLongestRun>, 2> bare;
  for (std::size_t k = 0; k < run.fine.size(); ++k)
    bare[0][k] = upper.bare(run.fine[k]) - lower.bare(run.fine[k]);
  const SampleRun halves = run.with(bare[0], bare[1]);
  if (run.coarse.empty()) {
    indicator.add(halves, halves);
    for (std::size_t k = 0; k < run.fine.size(); ++k) {
      const double kernel = upper.kernel(run.fine[k]);
      density.add(run, k, {kernel, 0}, kernel);
    }
    return;
  }
  // Without weights, the fine half of `smooth` is the whole difference. That rounds as stored runs did.
  std::array<std::array<double, kLongestRun>, 2> smooth;
  const auto smoothed = [&](const Threshold& from, const Threshold& to, std::size_t k) {
    const std::array ends{to.smoothed(run.fine[k]), to.smoothed(run.coarse[k]), from.smoothed(run.fine[k]),
                          from.smoothed(run.coarse[k])};
    return run.fine_weights.empty() ? std::array{(ends[0] - ends[1]) - (ends[2] - ends[3]), 0.0}
                                    : std::array{ends[0] - ends[2], ends[1] - ends[3]};
  };
  for (std::size_t k = 0; k < run.fine.size(); ++k) {
    bare[1][k] = upper.bare(run.coarse[k]) - lower.bare(run.coarse[k]);
    const std::array own = smoothed(lower, upper, k);
    const std::array wide = smoothed(lower.widened(), upper.widened(), k);
    const std::array kernels{upper.kernel(run.fine[k]), upper.kernel(run.coarse[k])};
    smooth[0][k] = own[0];
    smooth[1][k] = own[1];
    widening.add(run, k, {wide[0] - own[0], wide[1] - own[1]}, wide[0] - own[0]);
    density.add(run, k, kernels, kernels[0] - kernels[1]);
  }
  indicator.add(halves, run.with(smooth[0], smooth[1]));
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
        return kept[output].all(run.randomization).part(sums.count, run.fine.size());
      });
      sums.add(request, std::span(runs).first(1 + request.with.size()));
    });
    sums.finish_step(steps[step], !first.coarse.empty());
  }
  return sums;
}

}  // namespace mlqmc::engine
