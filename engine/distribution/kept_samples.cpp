#include "engine/distribution/kept_samples.hpp"

#include <algorithm>
#include <bit>

namespace mlqmc {
namespace {

struct KeptParameters {
  /// Of an output with a statistic. A level of this size has usually settled the statistic's thresholds.
  std::uint64_t with_statistic = 1 << 16;
  /// Of any other output, for its distribution function: on a level that is not coupled, and on one that is.
  std::uint64_t single = 1 << 12;
  std::uint64_t coupled = 1 << 10;
  /// All those other outputs together keep no more than this.
  std::uint64_t all_outputs = 1 << 16;
};
constexpr KeptParameters kKept;

}  // namespace

void KeptSamples::add(const SampleRun& run) {
  fine.insert(fine.end(), run.fine.begin(), run.fine.end());
  coarse.insert(coarse.end(), run.coarse.begin(), run.coarse.end());
}

void KeptSamples::drop_unfinished() {
  fine.resize(size().samples());
  coarse.resize(std::min(coarse.size(), fine.size()));
}

std::uint64_t most_kept_samples(std::span<const StatisticRequest> statistics, std::size_t output,
                                std::size_t outputs, bool coupled) {
  std::uint64_t most = std::min(coupled ? kKept.coupled : kKept.single, kKept.all_outputs / outputs);
  for (const StatisticRequest& request : statistics) {
    if (request.of != output) continue;
    most = std::max(most, kKept.with_statistic);
    // A step at most doubles a level, so at least half of these are kept.
    const auto for_tail = static_cast<std::uint64_t>(2 * request.fewest_samples());
    if (!coupled) most = std::max(most, std::bit_ceil(for_tail + 1));
  }
  return most;
}

SampleSize step_towards(SampleSize from, SampleSize to) {
  // One randomization needs two points for a variance.
  const std::uint64_t fewest_points = to.randomizations == 1 ? 2 : 1;
  if (from.randomizations < to.randomizations)
    return {to.randomizations, std::max(from.points, fewest_points)};
  return {to.randomizations, std::min(2 * from.points, to.points)};
}

}  // namespace mlqmc
