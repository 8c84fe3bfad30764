#include "engine/schedule/remaining_work.hpp"

#include <cmath>

#include "engine/schedule/savings.hpp"
#include "engine/schedule/state.hpp"

namespace mlqmc::engine {
namespace {

/// 0 if the limits forbid the step.
double work_of_start(const Plan& plan, const Step& step) {
  const Sample* first = std::get_if<Sample>(&step);
  if (first == nullptr) return 0;
  return plan.cost(first->key).setup_work + first->size.count() * plan.cost(first->key).sample_work;
}

double work_of_levels_up_to(const schedule::ScheduleState& state, int finest_so_far, int finest) {
  double work = 0;
  for (int level = finest_so_far + 1; level <= finest; ++level)
    work += work_of_start(state.plan(), state.start({level, true}));
  return work;
}

/// If the bias goes on falling at its rate.
int finest_level_for(const schedule::ScheduleState& state, const schedule::OutputState& output) {
  int level = state.finest_level();
  const Estimate& estimate = output.estimate;
  if (!estimate.bias && !output.untrusted()) return level;
  double shown = estimate.bias ? estimate.bias->size() : 0;
  for (; shown + state.unresolved_on(output, level) > output.budget.likely_bias() &&
         level < state.plan().max_level();
       ++level)
    shown *= std::exp2(-estimate.bias.value_or(Bias{}).alpha);
  return level;
}

/// A bias that is still too large will be lowered, and leave at least half of the squared tolerance.
double likely_budget(const schedule::OutputState& output) {
  return std::max(output.budget.variance, square(output.budget.tolerance) / 2);
}

/// If the further samples are spread over the levels like those so far.
double work_until_sample_limit(const Options& options, std::span<const LevelSummary> levels) {
  if (!options.max_samples) return HUGE_VAL;
  double samples = 0;
  double work = 0;
  for (const LevelSummary& level : levels) {
    samples += level.size.count();
    work += level.work();
  }
  return std::max(0.0, static_cast<double>(*options.max_samples) - samples) * work / samples;
}

}  // namespace

double work_of_first_samples(const Plan& plan) {
  const schedule::ScheduleState state(plan, {}, HUGE_VAL);
  const Step first = state.start_first_level();
  const bool has_levels = std::holds_alternative<Sample>(first) && !plan.options().max_samples &&
                          (plan.options().multilevel() || !plan.options().level);
  return work_of_start(plan, first) +
         (has_levels
              ? work_of_levels_up_to(state, std::get<Sample>(first).key.level, plan.least_finest_level())
              : 0);
}

double remaining_work(const Plan& plan, std::span<const LevelSummary> levels) {
  const double limit = work_until_sample_limit(plan.options(), levels);
  if (!plan.options().has_tolerance()) return limit;
  const schedule::ScheduleState state(plan, levels, HUGE_VAL);
  // Fewer levels say little about the bias.
  const bool knows_bias = state.finest_level() >= plan.least_finest_level();
  int finest = plan.least_finest_level();
  double sampling = 0;
  for (const schedule::OutputState& output : state.outputs()) {
    if (knows_bias) finest = std::max(finest, finest_level_for(state, output));
    if (!(output.excess() > 0 && std::isfinite(output.excess()))) continue;
    sampling = std::max(sampling, further_work(levels, output.index, output.estimate, likely_budget(output)));
  }
  return std::min(limit, sampling + work_of_levels_up_to(state, state.finest_level(), finest));
}

}  // namespace mlqmc::engine
