// Decides what a run does next: sample a level further, add one, or end. giles_waterhouse.hpp has the
// published algorithm, and automatic.hpp the default one.
#pragma once

#include <variant>

#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// Why a run ended.
enum class Ending : std::uint8_t {
  kConverged,
  kBudgetSpent,  ///< A limit was given and no tolerance.
  kLevelLimit,
  kWorkLimit,
  kOutOfReach,  ///< The projected work is above work_cap.
  kZeroMean,    ///< A relative tolerance is asked of a mean that cannot be told from zero.
  kUnresolved,  ///< A quantile lies beyond the samples, or in a gap between them.
  kMemoryLimit,
  kInconsistent,  ///< The levels do not telescope.
  kDegenerate,    ///< The samples cannot be conditioned on the measurements.
  kFailed,
  kInterrupted,
};

/// Without a limit from the user, a run that is projected to need more work than this ends at once.
/// Work is in the units of the cost model, roughly seconds on one core.
inline constexpr double kWorkCap = 1e6;
/// For an expensive model, the cap is instead the work of this many samples.
inline constexpr double kSamplesWithinCap = 1e4;
/// The cap when no level within reach would meet the tolerance, unless the user chose the last level.
inline constexpr double kWorkCapOutOfReach = 60;
/// The cap when even the finest level within reach would miss the tolerance by a factor of 1,000.
inline constexpr double kWorkCapFarOutOfReach = 2;

/// The larger of kWorkCap and kSamplesWithinCap samples, on the finest level that every run reaches.
double work_cap(const Plan& plan);

/// The step that brings a level to this size, by more points or more randomizations. A new level is prepared
/// first.
struct Sample {
  LevelKey key;
  SampleSize size;
};

using Step = std::variant<Sample, Ending>;

/// A pure function of the statistics. `levels` is sorted by key. `work_left` is what the time limit still
/// allows, in the units of the cost model.
Step next_step(const Plan& plan, std::span<const LevelSummary> levels,
               double work_left = std::numeric_limits<double>::infinity());

}  // namespace mlqmc::engine
