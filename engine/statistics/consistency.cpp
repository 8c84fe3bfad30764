#include "engine/statistics/consistency.hpp"

#include <algorithm>

#include "engine/statistics/level_variance.hpp"
#include "engine/statistics/student.hpp"

namespace mlqmc {
namespace {

struct ConsistencyParameters {
  /// The probability of a false alarm. It is small because every level and output of every run is tested.
  double false_alarm = 1e-4;
  /// With fewer samples, a level's own estimator variance is too uncertain, and Monte Carlo's is used.
  std::uint64_t samples_to_trust_variance = 256;
  /// The relative difference that round-off explains.
  double round_off = 1e-12;
};
constexpr ConsistencyParameters kConsistency;

}  // namespace

double inconsistency(std::span<const LevelSummary> levels, std::size_t level, std::size_t output) {
  const LevelSummary& own = levels[level];
  const auto below =
      std::ranges::find(levels, own.key.level - 1, [](const LevelSummary& other) { return other.key.level; });
  if (!own.key.coupled || below == levels.end()) return kUnknown;
  const SampleSummary& coarse = own.outputs[output].coarse;
  const SampleSummary& fine = below->outputs[output].fine;
  // Both sample one distribution if all is well, so the larger variance is used: a few samples may
  // have a small one by chance, and may lack the outliers that the other half shows.
  const double variance = std::max(coarse.sample_variance, fine.sample_variance);
  const auto noise = [&](const SampleSummary& statistic, SampleSize size) {
    const bool plain =
        size.samples() < kConsistency.samples_to_trust_variance || statistic.sample_variance == 0;
    return (plain ? variance / size.count() : statistic.estimator_variance) +
           std::max(variance_of_missed_events(coarse, size), variance_of_missed_events(fine, size));
  };
  const double freedom = std::min(own.size.replicates(), below->size.replicates()) - 1;
  const double chance = student_quantile(freedom, kConsistency.false_alarm) *
                        std::sqrt(noise(coarse, own.size) + noise(fine, below->size));
  const double round_off = kConsistency.round_off * std::abs(fine.mean) + std::numeric_limits<double>::min();
  return std::abs(coarse.mean - fine.mean) / (chance + round_off);
}

std::optional<int> first_inconsistent_level(std::span<const LevelSummary> levels, std::size_t output) {
  for (const std::size_t k : levels_in_use(levels)) {
    if (inconsistency(levels, k, output) > 1) return levels[k].key.level;
  }
  return std::nullopt;
}

}  // namespace mlqmc
