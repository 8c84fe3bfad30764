#include "engine/statistics/consistency.hpp"

#include <algorithm>

#include "engine/statistics/level_variance.hpp"
#include "engine/statistics/student.hpp"

namespace mlqmc::engine {
namespace {

/// The probability of a false alarm. It is small because every level and output of every run is tested.
constexpr double kFalseAlarm = 1e-4;
/// The relative difference that the round-off of a long sum explains.
constexpr double kSummationError = 1e-12;

}  // namespace

double inconsistency(std::span<const LevelSummary> levels, std::size_t level, std::size_t output) {
  const LevelSummary& own = levels[level];
  const auto below =
      std::ranges::find(levels, own.key.level - 1, [](const LevelSummary& other) { return other.key.level; });
  if (!own.key.coupled || below == levels.end()) return kUnknown;
  const SampleSummary& coarse = own.outputs[output].coarse;
  const SampleSummary& fine = below->outputs[output].fine;
  const LevelVariance of_coarse = own_variance(coarse, own.size);
  const LevelVariance of_fine = own_variance(fine, below->size);
  // Both sample one distribution if all is well, so each may lack the outliers that the other shows.
  const double missed =
      VarianceParameters().missed_events * std::max(squared_jump(coarse), squared_jump(fine));
  const double variance = of_coarse.variance + of_fine.variance + missed / square(own.size.count()) +
                          missed / square(below->size.count());
  const double freedom = std::min(of_coarse.degrees_of_freedom, of_fine.degrees_of_freedom);
  const double chance = student_quantile(freedom, kFalseAlarm) * std::sqrt(variance);
  const double round_off = kSummationError * std::abs(fine.mean) + std::numeric_limits<double>::min();
  return std::abs(coarse.mean - fine.mean) / (chance + round_off);
}

std::optional<int> first_inconsistent_level(std::span<const LevelSummary> levels, std::size_t output) {
  for (const std::size_t k : levels_in_use(levels)) {
    if (inconsistency(levels, k, output) > 1) return levels[k].key.level;
  }
  return std::nullopt;
}

}  // namespace mlqmc::engine
