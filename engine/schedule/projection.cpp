#include "engine/schedule/projection.hpp"

#include <algorithm>

namespace mlqmc {
namespace {

// With variances v_l at work w_l and Monte Carlo's rate, reaching the variance V takes (Σ √(v_l w_l))² / V.
// A level's √(v w) is called its weight here.
double weight(const Situation& now, const Goal& goal, std::size_t level) {
  return std::sqrt(goal.estimate.level_variances[level] * now.levels()[level].work());
}

std::size_t output_of(const Situation& now, const Goal& goal) { return &goal - now.goals().data(); }

/// The work for each level alone to reach the variance, at a better rate than it has shown.
double least_sampling_work(const Situation& now, const Goal& goal, double variance) {
  double work = 0;
  for (const std::size_t k : now.in_use()) {
    const LevelSummary& level = now.levels()[k];
    const Statistic& term = level.outputs[output_of(now, goal)].term;
    double rate = 1;
    if (now.options().quasi_random())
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

Refinement foresee_refinement(const Situation& now, const Goal& goal) {
  if (!goal.estimate.bias) return {};
  const Bias& bias = *goal.estimate.bias;
  Refinement result{0, bias.least, bias.root_mean_square()};
  for (int level = now.finest_level() + 1;
       level <= now.plan().max_level() && result.least_bias > goal.budget.bias; ++level) {
    if (!now.plan().fits_in_memory(now.levels(), {level, true})) break;
    const bool exact = level == now.plan().last_level() && now.plan().description().last_level_is_exact;
    const double fall = exact ? 0 : std::exp2(-bias.rate);
    result = {result.work + first_work(now.plan(), level), result.least_bias * fall / 2,
              result.likely_bias * fall};
  }
  return result;
}

}  // namespace

double first_work(const Plan& plan, int level) {
  const Cost& cost = plan.cost({level, true});
  return cost.setup_work + kLanes * cost.sample_work;
}

bool is_hopeless(const Situation& now) {
  // A few cheap levels make the forecast much safer.
  if (now.options().schedule == Schedule::kAuto && now.can_refine() && now.wants_finer_level()) {
    if (now.finest_level() < 2 || first_work(now.plan(), now.finest_level() + 1) < 0.1) return false;
  }
  return std::ranges::any_of(now.goals(), [&](const Goal& goal) {
    const Refinement refinement = foresee_refinement(now, goal);
    const bool out_of_reach = refinement.least_bias > goal.budget.tolerance;
    const double variance = std::max(goal.budget.variance, out_of_reach ? square(refinement.likely_bias) : 0);
    const bool far_out = refinement.work > 0 && refinement.least_bias > 1000 * goal.budget.tolerance;
    const double cap = !out_of_reach || now.options().max_level ? kWorkCap
                       : far_out                                ? kWorkCapFarOutOfReach
                                                                : kWorkCapOutOfReach;
    return refinement.work + least_sampling_work(now, goal, variance) > cap;
  });
}

bool finer_level_pays(const Situation& now, const Goal& goal) {
  const Step step = now.add_level();
  const Sample* first = std::get_if<Sample>(&step);
  // Quasi-random levels gain as they grow, so the forecast holds only near the end.
  if (first == nullptr || !goal.estimate.bias || now.options().theta || goal.excess() > 4) return false;
  double weights = 0;
  double work_done = 0;
  for (const std::size_t k : now.in_use()) {
    weights += weight(now, goal, k);
    work_done += now.levels()[k].work();
  }
  const Cost& cost = now.plan().cost(first->key);
  const double beta = std::fmax(fit_rates(now.levels(), output_of(now, goal)).beta, 0);
  const double variance =
      now.levels().back().outputs[output_of(now, goal)].term.sample_variance * std::exp2(-beta);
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

bool dropping_first_level_pays(const Situation& now, const Goal& goal) {
  // The samples of both levels are lost, so most of the work must still lie ahead.
  if (now.in_use().size() < 2 || goal.excess() < 8) return false;
  const LevelSummary& first = now.levels()[now.in_use()[0]];
  const LevelSummary& second = now.levels()[now.in_use()[1]];
  if (second.size.samples() < 128) return false;
  const double work_alone = now.plan().cost({second.key.level, false}).sample_work;
  // The three variances come from the same samples, so their errors largely cancel.
  const auto pays_for = [&](const Goal& each) {
    const OutputSummary& output = second.outputs[output_of(now, each)];
    const auto weight_of = [&](const Statistic& statistic, double work) {
      return std::sqrt(statistic.estimator_variance * second.size.count() * work);
    };
    const double first_weight =
        std::min(weight_of(output.coarse, first.sample_work), weight(now, each, now.in_use()[0]));
    return each.excess() == 0 || weight_of(output.fine, work_alone) <
                                     0.9 * (first_weight + weight_of(output.term, second.sample_work));
  };
  return std::ranges::all_of(now.goals(), pays_for);
}

}  // namespace mlqmc
