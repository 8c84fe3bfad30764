#include "engine/schedule/projection.hpp"

#include <algorithm>

namespace mlqmc::schedule {
namespace {

/// The projection that ends a run must err on the low side.
struct WorkCapParameters {
  /// With fewer points than this, a level's QMC rate is not yet known and is taken as the fastest there is.
  std::uint64_t points_to_know_rate = 64;
  double fastest_lattice_rate = 4;
  /// With more, the variance is taken to fall at this multiple of the observed rate.
  double rate_factor = 1.25;
  /// Each further level is taken to reduce the bias by this factor more than the observed rate says.
  double extra_bias_reduction = 2;
  /// Levels that start for less work than this are added before any verdict, as they improve the projection.
  double cheap_level_work = 0.1;
  /// kWorkCapFarOutOfReach applies if the least bias within reach is this multiple of the tolerance.
  double far_out_of_reach = 1000;
};
constexpr WorkCapParameters kCap;

struct FinerLevelParameters {
  /// QMC variances fall faster than 1 / work, so the projection is used only within this factor of the
  /// budget.
  double largest_excess = 4;
  /// The bias is less certain than the variance, so removing it is worth this × (bias / ε)² of the work.
  double bias_premium = 0.5;
  /// Above this β the means soon fall fast too, since α ≥ β/2. A bias estimate beyond its budget is then
  /// mostly noise, which further samples remove, and counts only up to the budget. Doing the same for a rough
  /// field lowered its coverage from 95% to 93%.
  double smooth_beta = 3.25;
  /// The level is added if the work with it is below this share of the work without.
  double largest_work_ratio = 0.95;
};
constexpr FinerLevelParameters kFinerLevel;

struct DropLevelParameters {
  /// The samples of two levels are lost, so the variance must still be this many times its budget.
  double smallest_excess = 8;
  /// The samples that the second level needs for its variances to be compared.
  std::uint64_t fewest_samples = 128;
  /// The level is dropped if the new weight is below this share of the two that it replaces.
  double largest_weight_ratio = 0.9;
};
constexpr DropLevelParameters kDropLevel;

double weight(const ScheduleState& state, const OutputState& output, std::size_t level) {
  return std::sqrt(output.estimate.removable_error(level) * state.levels()[level].work());
}

/// The sample variance that the next level is likely to have. It is not 0 just because the last level has
/// seen no event.
double next_sample_variance(const ScheduleState& state, const OutputState& output) {
  const LevelSummary& last = state.levels().back();
  const double variance = std::max(last.outputs[output.index].term.sample_variance,
                                   output.estimate.level_variances.back() * last.size.count());
  return variance * std::exp2(-std::fmax(fit_rates(state.levels(), output.index).beta, 0));
}

/// A lower bound on the work to reach `variance`: each level may have all of it, and gets an optimistic rate.
double least_sampling_work(const ScheduleState& state, const OutputState& output, double variance) {
  const double fastest_rate =
      state.options().points == Points::kLattice ? kCap.fastest_lattice_rate : kFastestVarianceRate;
  double work = 0;
  for (const std::size_t k : state.in_use()) {
    const LevelSummary& level = state.levels()[k];
    const SampleSummary& term = level.outputs[output.index].term;
    double rate = 1;
    if (state.options().quasi_random())
      rate = level.size.points < kCap.points_to_know_rate
                 ? fastest_rate
                 : kCap.rate_factor * variance_rate(term, level.size);
    if (term.estimator_variance > variance)
      work += level.work() * std::pow(term.estimator_variance / variance, 1 / rate);
  }
  return work;
}

/// The outcome of adding levels until the optimistic bias is within its budget, or a limit is reached.
struct Refinement {
  double work = 0;
  double least_bias = 0;
  double likely_bias = 0;
};

Refinement project_refinement(const ScheduleState& state, const OutputState& output) {
  if (!output.estimate.bias && !output.untrusted()) return {};
  const Bias bias = output.estimate.bias.value_or(Bias{});
  // The part that the level means show falls at their rate, and the rest as the problem says.
  const double declared = output.untrusted() ? 0 : output.estimate.unresolved;
  double least = bias.least - declared;
  double likely = bias.root_mean_square() - declared;
  Refinement result{0, least + output.estimate.unresolved, likely + declared};
  for (int level = state.finest_level() + 1;
       level <= state.plan().max_level() && result.least_bias > output.budget.bias; ++level) {
    if (!state.plan().fits_in_memory(state.levels(), {level, true})) break;
    const bool exact = level == state.plan().last_level() && state.plan().description().last_level_is_exact;
    const double fall = exact ? 0 : std::exp2(-bias.rate);
    least = least * fall / kCap.extra_bias_reduction;
    likely *= fall;
    const double bound = state.unresolved_on(output, level);
    result = {result.work + first_work(state.plan(), level), least + bound,
              likely + (std::isinf(bound) ? 0 : bound)};
  }
  return result;
}

}  // namespace

double first_work(const Plan& plan, int level) {
  const Cost& cost = plan.cost({level, true});
  return cost.setup_work + kLanes * cost.sample_work;
}

bool exceeds_work_cap(const ScheduleState& state) {
  if (state.options().schedule == Schedule::kAuto && state.can_refine() && state.needs_finer_level()) {
    if (state.finest_level() < state.plan().level_for_bias() ||
        first_work(state.plan(), state.finest_level() + 1) < kCap.cheap_level_work)
      return false;
  }
  return std::ranges::any_of(state.outputs(), [&](const OutputState& output) {
    const Refinement refinement = project_refinement(state, output);
    const bool out_of_reach = refinement.least_bias > output.budget.tolerance;
    const double variance =
        std::max(output.budget.variance, out_of_reach ? square(refinement.likely_bias) : 0);
    const bool far_out =
        refinement.work > 0 && refinement.least_bias > kCap.far_out_of_reach * output.budget.tolerance;
    const double cap = !out_of_reach || state.options().max_level ? work_cap(state.plan())
                       : far_out                                  ? kWorkCapFarOutOfReach
                                                                  : kWorkCapOutOfReach;
    return refinement.work + least_sampling_work(state, output, variance) > cap;
  });
}

bool finer_level_saves_work(const ScheduleState& state, const OutputState& output) {
  const Step step = state.add_level();
  const Sample* first = std::get_if<Sample>(&step);
  if (first == nullptr || !output.estimate.bias || state.options().theta ||
      output.excess() > kFinerLevel.largest_excess)
    return false;
  double weights = 0;
  double work_done = 0;
  for (const std::size_t k : state.in_use()) {
    weights += weight(state, output, k);
    work_done += state.levels()[k].work();
  }
  const Cost& cost = state.plan().cost(first->key);
  const double new_weight = std::sqrt(next_sample_variance(state, output) * cost.sample_work);
  const bool is_smooth = fit_rates(state.levels(), output.index).beta > kFinerLevel.smooth_beta;
  const double bias =
      is_smooth ? std::min(output.estimate.bias_size(), output.budget.bias) : output.estimate.bias_size();
  const double new_budget =
      square(output.budget.tolerance) - square(bias * std::exp2(-output.estimate.bias->rate));
  const double work_per_weight = (weights + new_weight) / new_budget;
  const double with_level = std::max(weights * work_per_weight, work_done) + cost.setup_work +
                            std::max(new_weight * work_per_weight, first->size.count() * cost.sample_work);
  const double premium = 1 + kFinerLevel.bias_premium * square(bias / output.budget.tolerance);
  const double budget = output.budget.variance + output.estimate.extrapolation_variance();
  return with_level < kFinerLevel.largest_work_ratio * premium * square(weights) / budget;
}

double share_of_further_work(const ScheduleState& state, const Sample& step) {
  double work = 0;
  for (const LevelSummary& level : state.levels()) work += level.work();
  double excess = 0;
  for (const OutputState& output : state.outputs()) {
    const double added = next_sample_variance(state, output) / step.size.count();
    if (added > 0) excess = std::max(excess, (output.variance + added) / output.budget.variance - 1);
  }
  const Cost& cost = state.plan().cost(step.key);
  return (cost.setup_work + step.size.count() * cost.sample_work) / work + excess;
}

bool dropping_first_level_saves_work(const ScheduleState& state, const OutputState& output) {
  if (state.in_use().size() < 2 || output.excess() < kDropLevel.smallest_excess) return false;
  const LevelSummary& first = state.levels()[state.in_use()[0]];
  const LevelSummary& second = state.levels()[state.in_use()[1]];
  if (second.size.samples() < kDropLevel.fewest_samples) return false;
  const double work_alone = state.plan().cost({second.key.level, false}).sample_work;
  // The three variances come from the same samples, so their errors largely cancel.
  const auto saves_work_for = [&](const OutputState& each) {
    const OutputSummary& summary = second.outputs[each.index];
    const auto weight_of = [&](const SampleSummary& statistic, double work) {
      return std::sqrt(statistic.estimator_variance * second.size.count() * work);
    };
    const double first_weight =
        std::min(weight_of(summary.coarse, first.sample_work), weight(state, each, state.in_use()[0]));
    return each.excess() == 0 ||
           weight_of(summary.fine, work_alone) <
               kDropLevel.largest_weight_ratio * (first_weight + weight_of(summary.term, second.sample_work));
  };
  return std::ranges::all_of(state.outputs(), saves_work_for);
}

}  // namespace mlqmc::schedule
