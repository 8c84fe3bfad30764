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

/// The work for each level alone to meet the whole budget, at a better rate than it has shown.
double least_sampling_work(const Situation& now, const Goal& goal) {
  double work = 0;
  for (const std::size_t k : now.in_use()) {
    const LevelSummary& level = now.levels()[k];
    const Statistic& term = level.outputs[output_of(now, goal)].term;
    double rate = 1;
    if (now.options().quasi_random()) rate = level.size.points < 64 ? 3 : 1.25 * variance_rate(term, level.size);
    if (term.estimator_variance > goal.budget.variance) work += level.work() * std::pow(term.estimator_variance / goal.budget.variance, 1 / rate);
  }
  return work;
}

/// The work to start the level that the bias calls for, or the last one that the limits allow.
double least_refinement_work(const Situation& now, const Goal& goal) {
  if (!goal.estimate.bias || !goal.bias_too_large()) return 0;
  const Bias& bias = *goal.estimate.bias;
  const double needed = now.finest_level() + std::log2(std::max(bias.size - 2 * bias.noise, 0.0) / goal.budget.bias) / (bias.rate + 1);
  double work = 0;
  for (int level = now.finest_level() + 1; level <= now.plan().max_level() && level <= needed; ++level) {
    if (!now.plan().fits_in_memory(now.levels(), {level, true})) break;
    const Cost& cost = now.plan().cost({level, true});
    work += cost.setup_work + kLanes * cost.sample_work;
  }
  return work;
}

}  // namespace

double least_work_needed(const Situation& now) {
  double work = 0;
  for (const Goal& goal : now.goals()) work = std::max(work, least_sampling_work(now, goal) + least_refinement_work(now, goal));
  return work;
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
  const double variance = now.levels().back().outputs[output_of(now, goal)].term.sample_variance * std::exp2(-beta);
  const double new_weight = std::sqrt(variance * cost.sample_work);
  const double new_budget = square(goal.budget.tolerance) - square(goal.estimate.bias_size() * std::exp2(-goal.estimate.bias->rate));
  const double work_per_weight = (weights + new_weight) / new_budget;
  const double with_level = std::max(weights * work_per_weight, work_done) + cost.setup_work +
                            std::max(new_weight * work_per_weight, first->size.count() * cost.sample_work);
  return with_level < 0.9 * square(weights) / goal.budget.variance;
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
    const double first_weight = std::min(weight_of(output.coarse, first.sample_work), weight(now, each, now.in_use()[0]));
    return each.excess() == 0 || weight_of(output.fine, work_alone) < 0.9 * (first_weight + weight_of(output.term, second.sample_work));
  };
  return std::ranges::all_of(now.goals(), pays_for);
}

}  // namespace mlqmc
