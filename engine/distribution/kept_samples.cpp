#include "engine/distribution/kept_samples.hpp"

#include <algorithm>
#include <bit>
#include <set>

namespace mlqmc::engine {
namespace {

struct KeptParameters {
  /// Of an output with a statistic. A level of this size has usually settled the statistic's thresholds.
  std::uint64_t with_statistic = 1 << 16;
  /// Of any other output, for its distribution function: on a level that is not coupled, and on one that is.
  std::uint64_t single = 1 << 12;
  std::uint64_t coupled = 1 << 10;
  /// All those other outputs together keep no more than this.
  std::uint64_t all_outputs = 1 << 16;
  /// But with series each keeps this many, so that the memory grows in proportion to the points.
  std::uint64_t single_with_series = 1 << 10;
  std::uint64_t coupled_with_series = 1 << 8;
  /// The fine and coarse values that all outputs with a statistic keep together: 34 MB of a checkpoint.
  std::uint64_t all_with_statistic = 1 << 21;
  /// A quantile that would need more than this is left to importance sampling.
  std::uint64_t for_quantile = 1 << 22;
};
constexpr KeptParameters kKept;

}  // namespace

void KeptSamples::add(const SampleRun& run) {
  fine.insert(fine.end(), run.fine.begin(), run.fine.end());
  coarse.insert(coarse.end(), run.coarse.begin(), run.coarse.end());
  fine_weights.insert(fine_weights.end(), run.fine_weights.begin(), run.fine_weights.end());
  coarse_weights.insert(coarse_weights.end(), run.coarse_weights.begin(), run.coarse_weights.end());
}

void KeptSamples::drop_unfinished() {
  fine.resize(size().samples());
  for (std::vector<double>* list : {&coarse, &fine_weights, &coarse_weights})
    list->resize(std::min(list->size(), fine.size()));
}

std::span<const SampleSize> common_steps(const StatisticRequest& request, std::span<const KeptSamples> kept) {
  std::span<const SampleSize> steps = kept[request.of].steps;
  for (const std::size_t output : request.with)
    steps = {steps.begin(), std::ranges::mismatch(steps, kept[output].steps).in1};
  return steps;
}

std::vector<std::uint64_t> most_kept_samples(std::span<const StatisticRequest> statistics,
                                             std::size_t outputs, bool coupled,
                                             std::uint64_t randomizations) {
  std::vector most(outputs, std::min(coupled ? kKept.coupled : kKept.single, kKept.all_outputs / outputs));
  std::set<std::size_t> with_statistic;
  for (const StatisticRequest& request : statistics) {
    with_statistic.insert(request.of);
    with_statistic.insert(request.with.begin(), request.with.end());
  }
  for (const StatisticRequest& request : statistics) {
    const std::uint64_t share = kKept.all_with_statistic / (with_statistic.size() * (coupled ? 2 : 1));
    for (const std::size_t output : request.outputs())
      most[output] = std::max({most[output], std::min(kKept.with_statistic, share), randomizations});
    // A step at most doubles a level, so at least half of these are kept.
    const auto for_tail = static_cast<std::uint64_t>(2 * request.fewest_samples());
    if (!coupled && for_tail < kKept.for_quantile)
      most[request.of] = std::max(most[request.of], std::bit_ceil(for_tail + 1));
  }
  return most;
}

std::uint64_t kept_with_series(bool coupled) {
  return coupled ? kKept.coupled_with_series : kKept.single_with_series;
}

SampleSize step_towards(SampleSize from, SampleSize to) {
  // One randomization needs two points for a variance.
  const std::uint64_t fewest_points = to.randomizations == 1 ? 2 : 1;
  if (from.randomizations < to.randomizations)
    return {to.randomizations, std::max(from.points, fewest_points)};
  return {to.randomizations, std::min(2 * from.points, to.points)};
}

}  // namespace mlqmc::engine
