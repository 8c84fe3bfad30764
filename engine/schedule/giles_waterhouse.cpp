#include "engine/schedule/giles_waterhouse.hpp"

#include <algorithm>

namespace mlqmc::engine::schedule {
namespace {

constexpr std::uint64_t kPublishedRandomizations = 32;

/// The ranking of step 3: the levels in use, starting with the largest V_l / (C_l N_l). With several outputs,
/// V_l is summed over those that miss their budget, each divided by that budget.
std::vector<std::size_t> levels_by_variance_per_work(const ScheduleState& state) {
  std::vector<double> ratio(state.levels().size());
  for (const OutputState& output : state.outputs()) {
    if (output.excess() == 0) continue;
    const double budget = output.budget.variance > 0 ? output.budget.variance : output.variance();
    for (const std::size_t l : state.in_use())
      ratio[l] += output.estimate.terms[l].contribution() / budget / state.levels()[l].work();
  }
  std::vector<std::size_t> order(state.in_use().begin(), state.in_use().end());
  std::erase_if(order, [&](std::size_t l) { return !(ratio[l] > 0); });
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t l) { return ratio[l]; });
  return order;
}

/// The greedy doubling. If a limit forbids it on the best level, the next best is taken.
Step double_points(const ScheduleState& state) {
  for (const std::size_t level : levels_by_variance_per_work(state)) {
    if (const auto step = state.grow(level, 2)) return *step;
  }
  return state.out_of_work();
}

}  // namespace

Step giles_waterhouse_step(const ScheduleState& state) {
  // 1. Start with one level. ε and θ are in each output's ErrorBudget, and L_min and L_max in the Plan.
  // 2. Each new level, here and in step 4, starts with giles_waterhouse_initial_size.
  if (state.levels().empty()) return state.start_first_level();

  // 3. While Σ V_l > (1 − θ) ε², double N_l on the level with the largest V_l / (C_l N_l).
  if (state.variance_too_large()) return double_points(state);

  // 4. If L < L_min or the bias is above √θ ε, add a level. Beyond L_max, finish() reports the limit.
  const bool too_few_levels = state.finest_level() < state.plan().least_finest_level();
  if ((too_few_levels || state.bias_too_large()) && state.can_refine()) return state.add_level();
  return state.finish();
}

SampleSize giles_waterhouse_initial_size(const Options& options) {
  if (!options.quasi_random()) return {.randomizations = 1, .points = kPublishedRandomizations};
  return {.randomizations = options.randomizations.value_or(kPublishedRandomizations), .points = 1};
}

}  // namespace mlqmc::engine::schedule
