#include "engine/schedule/schedule.hpp"

#include <algorithm>

#include "engine/schedule/projection.hpp"

namespace mlqmc {
namespace {

/// Doubles the points on the level that removes the most variance per unit of work. The automatic schedule
/// takes a smaller last step if that is enough.
Step reduce_variance(const Situation& now, const Goal& goal) {
  for (const std::size_t level : now.by_profit()) {
    const double share = goal.estimate.level_variances[level] / goal.estimate.variance;
    const double to_remove = (1 - 1 / goal.excess()) / share;
    const bool nearly_there = now.options().schedule == Schedule::kAuto && to_remove < 0.35;
    if (const auto step = now.grow(level, nearly_there ? std::max(1 / (1 - to_remove), 1.2) : 2))
      return *step;
  }
  return now.out_of_work();
}

/// Giles and Waterhouse, Multilevel quasi-Monte Carlo path simulation (2009).
Step giles_waterhouse_step(const Situation& now) {
  if (const Goal* goal = now.neediest_goal()) return reduce_variance(now, *goal);
  const bool wants_level = now.finest_level() < now.plan().least_finest_level() || now.bias_too_large();
  if (wants_level && now.can_refine()) return now.add_level();
  return now.finish();
}

/// More samples where noise in the level means, and not their size, keeps the bias estimate up.
std::optional<Sample> sharpen_bias(const Situation& now) {
  for (const Goal& goal : now.goals()) {
    const auto& bias = goal.estimate.bias;
    if (!bias) continue;
    const double noise = bias->noise / std::max(goal.budget.bias, bias->size);
    if (!(noise > 0.05)) continue;
    // The last two coupled levels: the finest mean itself, and the one that foretells it best.
    std::optional<std::size_t> best;
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t k = 0; k < now.levels().size(); ++k) {
      const LevelSummary& level = now.levels()[k];
      const int steps = now.finest_level() - level.key.level;
      const double variance = goal.estimate.level_variances[k] * std::exp2(-2 * bias->rate * steps);
      const bool exhausted = steps > 0 && variance < square(0.2 * bias->noise * (std::exp2(bias->rate) - 1));
      if (!level.key.coupled || steps > 1 || exhausted || !(variance * level.work() < least)) continue;
      least = variance * level.work();
      best = k;
    }
    if (!best) continue;
    // Even a little noise can hide the rate, and is worth removing before a far dearer level is added.
    const bool cheap = goal.bias_too_large() && now.can_refine() &&
                       8 * now.levels()[*best].work() < first_work(now.plan(), now.finest_level() + 1);
    if (noise > 0.35 || cheap) return now.grow(*best, 2);
  }
  return std::nullopt;
}

/// Equal samples may hide a rare event, and a few outliers say little of how often they come. Such a level
/// is sampled further, for a modest amount of work.
std::optional<Sample> look_for_rare_events(const Situation& now) {
  for (std::size_t output = 0; output < now.goals().size(); ++output) {
    const Goal& goal = now.goals()[output];
    if (std::isinf(goal.budget.tolerance)) continue;
    for (const std::size_t k : now.in_use()) {
      const LevelSummary& level = now.levels()[k];
      const Statistic& term = level.outputs[output].term;
      // With m equal outliers among n samples, the kurtosis is about n / m.
      const bool first = k == now.in_use().front();
      const bool all_at_stake =
          first && (goal.estimate.variance == 0 || level.size.count() < 10 * term.kurtosis);
      const double enough = all_at_stake ? std::clamp(1 / level.sample_work, 256.0, 0x1p22)
                                         : std::min(0.02 / level.sample_work, 0x1p14);
      if ((all_at_stake || term.sample_variance == 0) && level.size.count() < enough) return now.grow(k, 2);
    }
  }
  return std::nullopt;
}

Step automatic_step(const Situation& now) {
  if (now.can_refine() && now.wants_finer_level()) return now.add_level();
  if (const auto step = look_for_rare_events(now)) return *step;
  if (const Goal* goal = now.neediest_goal()) {
    if (dropping_first_level_pays(now, *goal)) {
      const Step step = now.start({now.levels()[now.in_use()[1]].key.level, false});
      if (std::holds_alternative<Sample>(step) && now.options().has_tolerance()) return step;
    }
    if (now.options().multilevel() && finer_level_pays(now, *goal)) return now.add_level();
    return reduce_variance(now, *goal);
  }
  if (now.bias_too_large()) {
    if (const auto step = sharpen_bias(now)) return *step;
    if (now.can_refine()) return now.add_level();
  }
  return now.finish();
}

/// Monte Carlo and quasi Monte Carlo sample the finest level alone. Coupled levels serve only to find it.
std::optional<Step> choose_single_level(const Situation& now) {
  if (now.in_use().size() == 1 && now.finest_level() >= now.plan().least_finest_level()) return std::nullopt;
  if (now.can_refine() && now.wants_finer_level()) return now.add_level();
  if (const auto step = sharpen_bias(now)) return *step;
  if (now.can_refine() && now.bias_too_large()) return now.add_level();
  if (now.in_use().size() == 1) return std::nullopt;
  return now.start({now.finest_level(), false});
}

}  // namespace

Step next_step(const Plan& plan, std::span<const LevelSummary> levels, double work_left) {
  const Options& options = plan.options();
  const Situation now(plan, levels, work_left);
  if (levels.empty()) return now.start({options.multilevel() ? 0 : options.level.value_or(0), false});
  // The printed algorithm needs a tolerance to end its first level.
  const bool as_printed = options.schedule == Schedule::kGilesWaterhouse && options.has_tolerance();
  if (!options.has_work_limit() && is_hopeless(now)) return Ending::kHopeless;
  if (!options.multilevel()) {
    if (const auto step = choose_single_level(now)) return *step;
  }
  return as_printed ? giles_waterhouse_step(now) : automatic_step(now);
}

}  // namespace mlqmc
