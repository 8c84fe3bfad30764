#include "engine/schedule/schedule.hpp"

#include "engine/schedule/automatic.hpp"
#include "engine/schedule/giles_waterhouse.hpp"
#include "engine/schedule/projection.hpp"
#include "engine/schedule/rare_statistics.hpp"

namespace mlqmc::engine {
namespace {

/// A level needs this many effective samples if it is coupled, and this many if not. Fewer would not show
/// that its weights degenerate.
constexpr double kEffectiveCoupled = 12;
constexpr double kEffectiveSingle = 48;

bool needs_more_weights(const LevelSummary& level) {
  return level.size.count() < level.weights.fewest_samples ||
         level.weights.effective_share * level.size.count() <
             (level.key.coupled ? kEffectiveCoupled : kEffectiveSingle);
}

Step step_of_schedule(const schedule::ScheduleState& state) {
  const Options& options = state.options();
  if (const auto step = options.multilevel() ? std::nullopt : schedule::choose_single_level(state))
    return *step;
  // Without a tolerance, the published algorithm would never leave its first level.
  const bool published = options.schedule == Schedule::kGilesWaterhouse && options.has_tolerance();
  return published ? schedule::giles_waterhouse_step(state) : schedule::automatic_step(state);
}

}  // namespace

double work_cap(const Plan& plan) {
  return std::max(kWorkCap, kSamplesWithinCap * plan.cost({plan.least_finest_level(), false}).sample_work);
}

Step next_step(const Plan& plan, std::span<const LevelSummary> levels, double work_left) {
  const schedule::ScheduleState state(plan, levels, work_left, schedule::ScheduleState::Biases::kSteering);
  if (levels.empty()) return state.start_first_level();
  for (const std::size_t k : state.in_use()) {
    if (levels[k].size.samples() >= plan.options().min_samples && !needs_more_weights(levels[k])) continue;
    const auto step = state.grow(k, 2);
    return step ? Step(*step) : state.out_of_work();
  }
  if (const auto step = schedule::sample_until_statistics_show(state)) return *step;
  const Step step = step_of_schedule(state);
  const Sample* sample = std::get_if<Sample>(&step);
  if (sample != nullptr && !plan.options().has_work_limit() && schedule::exceeds_work_cap(state, *sample))
    return Ending::kOutOfReach;
  return step;
}

}  // namespace mlqmc::engine
