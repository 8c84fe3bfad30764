#include "engine/schedule/schedule.hpp"

#include <algorithm>

#include "engine/schedule/projection.hpp"

namespace mlqmc {
namespace {

using namespace schedule;

/// Doubles the points on the level that removes the most variance per unit of work. The automatic schedule
/// takes a smaller last step if that is enough.
Step reduce_variance(const ScheduleState& state, const OutputState& goal) {
  for (const std::size_t level : state.levels_by_efficiency()) {
    const double share = goal.estimate.level_variances[level] / goal.estimate.variance;
    const double to_remove = (1 - 1 / goal.excess()) / share;
    const bool nearly_there = state.options().schedule == Schedule::kAuto && to_remove < 0.35;
    if (const auto step = state.grow(level, nearly_there ? std::max(1 / (1 - to_remove), 1.2) : 2))
      return *step;
  }
  return state.out_of_work();
}

/// Giles and Waterhouse, Multilevel quasi-Monte Carlo path simulation (2009).
Step giles_waterhouse_step(const ScheduleState& state) {
  if (const OutputState* goal = state.furthest_from_budget()) return reduce_variance(state, *goal);
  const bool wants_level = state.finest_level() < state.plan().least_finest_level() || state.bias_too_large();
  if (wants_level && state.can_refine()) return state.add_level();
  return state.finish();
}

/// More samples where noise in the level means, and not their size, keeps the bias estimate up.
std::optional<Sample> reduce_bias_noise(const ScheduleState& state) {
  for (const OutputState& goal : state.outputs()) {
    const auto& bias = goal.estimate.bias;
    if (!bias) continue;
    const double noise = bias->noise / std::max(goal.budget.bias, bias->size);
    if (!(noise > 0.05)) continue;
    // The last two coupled levels: the finest mean itself, and the one that foretells it best.
    std::optional<std::size_t> best;
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t k = 0; k < state.levels().size(); ++k) {
      const LevelSummary& level = state.levels()[k];
      const int steps = state.finest_level() - level.key.level;
      const double variance = goal.estimate.level_variances[k] * std::exp2(-2 * bias->rate * steps);
      const bool exhausted = steps > 0 && variance < square(0.2 * bias->noise * (std::exp2(bias->rate) - 1));
      if (!level.key.coupled || steps > 1 || exhausted || !(variance * level.work() < least)) continue;
      least = variance * level.work();
      best = k;
    }
    if (!best) continue;
    // Even a little noise can hide the rate, and is worth removing before a far dearer level is added.
    const bool cheap = goal.bias_too_large() && state.can_refine() &&
                       8 * state.levels()[*best].work() < first_work(state.plan(), state.finest_level() + 1);
    if (noise > 0.35 || cheap) return state.grow(*best, 2);
  }
  return std::nullopt;
}

/// Equal samples may hide a rare event, and a few outliers say little of how often they come. Such a level
/// is sampled further, for a modest amount of work.
std::optional<Sample> look_for_rare_events(const ScheduleState& state) {
  for (std::size_t output = 0; output < state.outputs().size(); ++output) {
    const OutputState& goal = state.outputs()[output];
    if (std::isinf(goal.budget.tolerance)) continue;
    for (const std::size_t k : state.in_use()) {
      const LevelSummary& level = state.levels()[k];
      const Statistic& term = level.outputs[output].term;
      // With m equal outliers among n samples, the kurtosis is about n / m.
      const bool first = k == state.in_use().front();
      const bool all_at_stake =
          first && (goal.estimate.variance == 0 || level.size.count() < 10 * term.kurtosis);
      const double enough = all_at_stake ? std::clamp(1 / level.sample_work, 256.0, 0x1p22)
                                         : std::min(0.02 / level.sample_work, 0x1p14);
      if ((all_at_stake || term.sample_variance == 0) && level.size.count() < enough) return state.grow(k, 2);
    }
  }
  return std::nullopt;
}

Step automatic_step(const ScheduleState& state) {
  if (state.can_refine() && state.wants_finer_level()) return state.add_level();
  if (const auto step = look_for_rare_events(state)) return *step;
  if (const OutputState* goal = state.furthest_from_budget()) {
    if (dropping_first_level_pays(state, *goal)) {
      const Step step = state.start({state.levels()[state.in_use()[1]].key.level, false});
      if (std::holds_alternative<Sample>(step) && state.options().has_tolerance()) return step;
    }
    if (state.options().multilevel() && finer_level_pays(state, *goal)) return state.add_level();
    return reduce_variance(state, *goal);
  }
  if (state.bias_too_large()) {
    if (const auto step = reduce_bias_noise(state)) return *step;
    if (state.can_refine()) return state.add_level();
  }
  return state.finish();
}

/// Monte Carlo and quasi Monte Carlo sample the finest level alone. Coupled levels serve only to find it.
std::optional<Step> choose_single_level(const ScheduleState& state) {
  if (state.in_use().size() == 1 && state.finest_level() >= state.plan().least_finest_level())
    return std::nullopt;
  if (state.can_refine() && state.wants_finer_level()) return state.add_level();
  if (const auto step = reduce_bias_noise(state)) return *step;
  if (state.can_refine() && state.bias_too_large()) return state.add_level();
  if (state.in_use().size() == 1) return std::nullopt;
  return state.start({state.finest_level(), false});
}

}  // namespace

Step next_step(const Plan& plan, std::span<const LevelSummary> levels, double work_left) {
  const Options& options = plan.options();
  const ScheduleState state(plan, levels, work_left);
  if (levels.empty()) return state.start({options.multilevel() ? 0 : options.level.value_or(0), false});
  // The printed algorithm needs a tolerance to end its first level.
  const bool as_printed = options.schedule == Schedule::kGilesWaterhouse && options.has_tolerance();
  if (!options.has_work_limit() && exceeds_work_cap(state)) return Ending::kOutOfReach;
  if (!options.multilevel()) {
    if (const auto step = choose_single_level(state)) return *step;
  }
  return as_printed ? giles_waterhouse_step(state) : automatic_step(state);
}

}  // namespace mlqmc
