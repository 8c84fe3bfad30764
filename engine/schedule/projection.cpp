#include "engine/schedule/projection.hpp"

#include <algorithm>

namespace mlqmc::schedule {
namespace {

// With variances v_l at work w_l and Monte Carlo's rate, reaching the variance V takes (Σ √(v_l w_l))² / V.
// A level's √(v w) is called its weight here.
double weight(const ScheduleState& state, const OutputState& goal, std::size_t level) {
  return std::sqrt(goal.estimate.level_variances[level] * state.levels()[level].work());
}

std::size_t output_of(const ScheduleState& state, const OutputState& goal) {
  return &goal - state.outputs().data();
}

/// The work for each level alone to reach the variance, at a better rate than it has shown.
double least_sampling_work(const ScheduleState& state, const OutputState& goal, double variance) {
  double work = 0;
  for (const std::size_t k : state.in_use()) {
    const LevelSummary& level = state.levels()[k];
    const Statistic& term = level.outputs[output_of(state, goal)].term;
    double rate = 1;
    if (state.options().quasi_random())
      rate = level.size.points < 64 ? 3 : 1.25 * variance_rate(term, level.size);
    if (term.estimator_variance > variance)
      work += level.work() * std::pow(term.estimator_variance / variance, 1 / rate);
  }
  return work;
}

/// Adding levels until the bias is met or the limits end them, with the bias falling faster than it has.
struct Refinement {
  double work = 0;
  double least_bias = 0;
  double likely_bias = 0;
};

Refinement project_refinement(const ScheduleState& state, const OutputState& goal) {
  if (!goal.estimate.bias) return {};
  const Bias& bias = *goal.estimate.bias;
  Refinement result{0, bias.least, bias.root_mean_square()};
  for (int level = state.finest_level() + 1;
       level <= state.plan().max_level() && result.least_bias > goal.budget.bias; ++level) {
    if (!state.plan().fits_in_memory(state.levels(), {level, true})) break;
    const bool exact = level == state.plan().last_level() && state.plan().description().last_level_is_exact;
    const double fall = exact ? 0 : std::exp2(-bias.rate);
    result = {result.work + first_work(state.plan(), level), result.least_bias * fall / 2,
              result.likely_bias * fall};
  }
  return result;
}

}  // namespace

double first_work(const Plan& plan, int level) {
  const Cost& cost = plan.cost({level, true});
  return cost.setup_work + kLanes * cost.sample_work;
}

bool exceeds_work_cap(const ScheduleState& state) {
  // A few cheap levels make the forecast much safer.
  if (state.options().schedule == Schedule::kAuto && state.can_refine() && state.wants_finer_level()) {
    if (state.finest_level() < 2 || first_work(state.plan(), state.finest_level() + 1) < 0.1) return false;
  }
  return std::ranges::any_of(state.outputs(), [&](const OutputState& goal) {
    const Refinement refinement = project_refinement(state, goal);
    const bool out_of_reach = refinement.least_bias > goal.budget.tolerance;
    const double variance = std::max(goal.budget.variance, out_of_reach ? square(refinement.likely_bias) : 0);
    const bool far_out = refinement.work > 0 && refinement.least_bias > 1000 * goal.budget.tolerance;
    const double cap = !out_of_reach || state.options().max_level ? kWorkCap
                       : far_out                                  ? kWorkCapFarOutOfReach
                                                                  : kWorkCapOutOfReach;
    return refinement.work + least_sampling_work(state, goal, variance) > cap;
  });
}

bool finer_level_pays(const ScheduleState& state, const OutputState& goal) {
  const Step step = state.add_level();
  const Sample* first = std::get_if<Sample>(&step);
  // Quasi-random levels gain as they grow, so the forecast holds only near the end.
  if (first == nullptr || !goal.estimate.bias || state.options().theta || goal.excess() > 4) return false;
  double weights = 0;
  double work_done = 0;
  for (const std::size_t k : state.in_use()) {
    weights += weight(state, goal, k);
    work_done += state.levels()[k].work();
  }
  const Cost& cost = state.plan().cost(first->key);
  const double beta = std::fmax(fit_rates(state.levels(), output_of(state, goal)).beta, 0);
  const double variance =
      state.levels().back().outputs[output_of(state, goal)].term.sample_variance * std::exp2(-beta);
  const double new_weight = std::sqrt(variance * cost.sample_work);
  const double new_budget = square(goal.budget.tolerance) -
                            square(goal.estimate.bias_size() * std::exp2(-goal.estimate.bias->rate));
  const double work_per_weight = (weights + new_weight) / new_budget;
  const double with_level = std::max(weights * work_per_weight, work_done) + cost.setup_work +
                            std::max(new_weight * work_per_weight, first->size.count() * cost.sample_work);
  // The bias is the less certain part of the error, so a little work is worth its removal.
  const double premium = 1 + 0.5 * square(goal.estimate.bias_size() / goal.budget.tolerance);
  return with_level < 0.95 * premium * square(weights) / goal.budget.variance;
}

bool dropping_first_level_pays(const ScheduleState& state, const OutputState& goal) {
  // The samples of both levels are lost, so most of the work must still lie ahead.
  if (state.in_use().size() < 2 || goal.excess() < 8) return false;
  const LevelSummary& first = state.levels()[state.in_use()[0]];
  const LevelSummary& second = state.levels()[state.in_use()[1]];
  if (second.size.samples() < 128) return false;
  const double work_alone = state.plan().cost({second.key.level, false}).sample_work;
  // The three variances come from the same samples, so their errors largely cancel.
  const auto pays_for = [&](const OutputState& each) {
    const OutputSummary& output = second.outputs[output_of(state, each)];
    const auto weight_of = [&](const Statistic& statistic, double work) {
      return std::sqrt(statistic.estimator_variance * second.size.count() * work);
    };
    const double first_weight =
        std::min(weight_of(output.coarse, first.sample_work), weight(state, each, state.in_use()[0]));
    return each.excess() == 0 || weight_of(output.fine, work_alone) <
                                     0.9 * (first_weight + weight_of(output.term, second.sample_work));
  };
  return std::ranges::all_of(state.outputs(), pays_for);
}

}  // namespace mlqmc::schedule
