#include "engine/schedule/automatic.hpp"

#include <algorithm>
#include <bit>
#include <numbers>
#include <utility>

#include "engine/schedule/giles_waterhouse.hpp"
#include "engine/schedule/projection.hpp"

namespace mlqmc::schedule {
namespace {

// Work is in the units of the cost model, roughly seconds on one core.

struct InitialSizeParameters {
  /// A cheap level starts with this much work, so that its samples show the tails of their distribution.
  double work = 1.5e-4;
  /// The bounds on the number of those samples.
  double fewest_coupled = 16;
  double fewest_single = 32;
  double most = 256;
  /// A level starts with kFewestSamples if a sample takes more work than this,
  double expensive_sample_work = 2e-3;
  /// and if this many coupled levels below it predict its variance.
  int predicting_levels = 2;
  /// Above this work, every coupled level does. A single level does not: with 16 samples in place of 32, the
  /// interval of an output with a kink covered in only 93% of runs.
  double very_expensive_sample_work = 1;
};
constexpr InitialSizeParameters kInitialSize;

struct LastStepParameters {
  /// Doubling removes at least half of a level's variance. If less than this share of it has to go, a few
  /// more randomizations are cheaper.
  double largest_share_to_remove = 0.35;
  /// The smallest factor by which the level then grows, so that a run does not end in many tiny steps.
  double smallest_growth = 1.2;
};
constexpr LastStepParameters kLastStep;

/// The noise of the bias is its standard error, over the larger of the bias and its budget.
struct BiasNoiseParameters {
  /// Up to this noise, the bias estimate is taken as it is, unless less noise would lower it.
  double negligible = 0.05;
  /// Above this noise, the level means are sampled further whatever that costs.
  double large = 0.35;
  /// In between, they are if the next level's first samples would cost this many times as much.
  double next_level_work_ratio = 4;
  /// The ratio if less noise could bring the bias within its budget, but probably will not.
  double next_level_work_ratio_if_unlikely = 24;
  /// With no level left to add, they are above this noise, unless the bias is clearly too large.
  double before_giving_up = 0.1;
  /// A doubling counts as a help if it removes this share of the noise.
  double least_removed = 0.01;
};
constexpr BiasNoiseParameters kBiasNoise;

struct LookAheadParameters {
  /// The most levels beyond the one that the bias needs.
  std::size_t levels = 2;
  /// The most that each may cost, as a share of the sampling so far.
  double share_of_work = 0.08;
};
constexpr LookAheadParameters kLookAhead;

struct RareEventParameters {
  /// The work and the bounds on the samples for the first level, where a rare event may be the whole answer.
  double first_level_work = 1;
  double first_level_fewest = 256;
  double first_level_most = 0x1p22;
  /// The work and the samples while no output has been anything but 0, so that the run knows nothing yet.
  double all_zero_work = 1e3;
  double all_zero_samples = 0x1p16;
  /// The same for any other level whose samples are all equal.
  double work = 0.02;
  double most = 0x1p14;
};
constexpr RareEventParameters kRareEvent;

std::uint64_t initial_samples(const Plan& plan, LevelKey key) {
  const Cost& cost = plan.cost(key);
  const auto& p = kInitialSize;
  const bool is_predicted = key.level > plan.first_level() + p.predicting_levels;
  if (key.coupled &&
      cost.sample_work > (is_predicted ? p.expensive_sample_work : p.very_expensive_sample_work))
    return kFewestSamples;
  const double fewest = key.coupled ? p.fewest_coupled : p.fewest_single;
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(p.work / cost.sample_work, fewest, p.most)));
}

/// The greedy doubling, with a smaller last step if that is enough.
Step reduce_variance(const ScheduleState& state, const OutputState& output) {
  for (const std::size_t level : levels_by_variance_per_work(state)) {
    const double level_share = output.estimate.removable_error(level) / output.estimate.variance;
    const double to_remove = (1 - 1 / output.excess()) / level_share;
    const bool last_step =
        state.options().schedule == Schedule::kAuto && to_remove < kLastStep.largest_share_to_remove;
    const double growth = last_step ? std::max(1 / (1 - to_remove), kLastStep.smallest_growth) : 2;
    if (const auto step = state.grow(level, growth)) return *step;
  }
  return state.out_of_work();
}

/// The level whose doubling removes the most noise from the bias, per unit of work. The estimate is not
/// monotone in each error, so no doubling may seem to help. It is then the one with the most variance per
/// work.
std::optional<std::size_t> best_level_for_bias(const ScheduleState& state, const OutputState& output) {
  std::vector<LevelMean> means = output.estimate.level_means;
  std::optional<std::size_t> best;
  std::pair<double, double> most;
  const int first_level = state.plan().first_bias_level_of(output.index);
  std::size_t next = 0;
  for (std::size_t k = 0; k < state.levels().size(); ++k) {
    const auto [level, coupled] = state.levels()[k].key;
    if (!coupled || level <= first_level) continue;
    LevelValue& mean = means[next++].mean;
    if (next + kBiasLevels <= means.size()) continue;
    const double error = std::exchange(mean.std_error, mean.std_error / std::numbers::sqrt2);
    const double noise = output.estimate.bias_from(means, state.options().alpha).value_or(Bias{}).noise;
    mean.std_error = error;
    const double removed = 1 - noise / output.estimate.bias->noise;
    const double work = state.levels()[k].work();
    const std::pair gain(removed > kBiasNoise.least_removed ? removed / work : 0, square(error) / work);
    if (gain > most) {
      most = gain;
      best = k;
    }
  }
  return best;
}

/// More samples where the noise of the level means, and not their size, keeps the bias estimate up.
std::optional<Sample> reduce_bias_noise(const ScheduleState& state) {
  for (const OutputState& output : state.outputs()) {
    const auto& bias = output.estimate.bias;
    if (!bias) continue;
    const double noise = bias->noise / std::max(output.budget.bias, bias->size);
    if (!(noise > kBiasNoise.negligible) && !(bias->noise > 0 && bias->likely < bias->size)) continue;
    const auto best = best_level_for_bias(state, output);
    if (!best) continue;
    // Even a little noise can hide the rate, so it is removed before a far more expensive level is added.
    const double ratio = bias->likely < output.budget.bias ? kBiasNoise.next_level_work_ratio
                                                           : kBiasNoise.next_level_work_ratio_if_unlikely;
    const bool cheaper_than_a_level =
        output.bias_too_large() && bias->least < output.budget.bias && state.can_refine() &&
        ratio * state.levels()[*best].work() < first_work(state.plan(), state.finest_level() + 1);
    const bool may_still_converge = !state.can_refine() && output.estimate.rmse() > output.budget.tolerance &&
                                    bias->least < output.budget.tolerance &&
                                    noise > kBiasNoise.before_giving_up;
    if (noise > kBiasNoise.large || cheaper_than_a_level || may_still_converge) return state.grow(*best, 2);
  }
  return std::nullopt;
}

/// Equal samples may have missed a rare event, and a few outliers say little about how often they occur.
/// Such a level is sampled further, for a bounded amount of work.
std::optional<Sample> look_for_rare_events(const ScheduleState& state) {
  if (state.options().deterministic) return std::nullopt;
  const auto& p = kRareEvent;
  const bool all_zero = std::ranges::all_of(state.outputs(), [](const OutputState& output) {
    return output.estimate.mean == 0 && output.estimate.output_variance == 0;
  });
  for (const OutputState& output : state.outputs()) {
    // A rare event does not move a statistic whose ψ neither jumps nor grows, such as a quantile.
    const StatisticRequest* request = state.plan().statistic(output.index);
    if (std::isinf(output.budget.tolerance) ||
        (request != nullptr && request->jump() == 0 && request->degree() == 0))
      continue;
    const bool constant = std::ranges::all_of(state.levels(), [&](const LevelSummary& level) {
      return level.outputs[output.index].fine.sample_variance == 0;
    });
    for (const std::size_t k : state.in_use()) {
      const LevelSummary& level = state.levels()[k];
      const SampleSummary& term = level.outputs[output.index].term;
      // Where other levels vary, the level's variance allows for an event of their size.
      const bool equal = term.sample_variance == 0 && constant;
      const bool outliers = has_few_outliers(term, level.size) && !is_two_valued(term);
      const bool may_be_the_answer = k == state.in_use().front() && (equal || outliers);
      double enough = may_be_the_answer ? std::clamp(p.first_level_work / level.sample_work,
                                                     p.first_level_fewest, p.first_level_most)
                                        : std::min(p.work / level.sample_work, p.most);
      if (may_be_the_answer && all_zero)
        enough = std::max(enough, std::min(p.all_zero_work / level.sample_work, p.all_zero_samples));
      if ((may_be_the_answer || equal) && level.size.count() < enough) return state.grow(k, 2);
    }
  }
  return std::nullopt;
}

/// Whether the bias was within its budget already a few levels ago.
bool bias_is_confirmed(const ScheduleState& state, const OutputState& output) {
  const std::span means(output.estimate.level_means);
  if (means.size() < kCoupledLevelsForBias + kLookAhead.levels) return std::isinf(output.budget.tolerance);
  const bool is_extrapolated = output.estimate.bias && output.estimate.bias->tail != 0;
  const auto earlier = (is_extrapolated ? estimate_extrapolated_bias : estimate_bias)(
      means.first(means.size() - kLookAhead.levels), state.options().alpha);
  return earlier && earlier->least <= output.budget.bias && earlier->likely <= output.budget.bias;
}

/// A level that the bias does not seem to need, if it is a small part of the work. The last means may be
/// small by chance or by cancellation, and only a further one shows that.
std::optional<Sample> look_ahead(const ScheduleState& state) {
  const auto confirmed = [&](const OutputState& output) { return bias_is_confirmed(state, output); };
  if (!state.can_refine() || !state.options().multilevel() || std::ranges::all_of(state.outputs(), confirmed))
    return std::nullopt;
  Sample step = std::get<Sample>(state.add_level());
  const auto affordable = [&] { return share_of_further_work(state, step) < kLookAhead.share_of_work; };
  while (!affordable() && step.size.points > 1 && step.size.count() > kInitialSize.fewest_coupled)
    step.size.points /= 2;
  return affordable() ? std::optional(step) : std::nullopt;
}

}  // namespace

Step automatic_step(const ScheduleState& state) {
  if (state.levels().empty()) return state.start_first_level();
  if (state.can_refine() && state.needs_finer_level()) return state.add_level();
  if (const auto step = look_for_rare_events(state)) return *step;
  if (state.variance_too_large()) {
    const OutputState& output = state.furthest_from_budget();
    if (dropping_first_level_saves_work(state, output)) {
      const Step step = state.start({state.levels()[state.in_use()[1]].key.level, false});
      if (std::holds_alternative<Sample>(step) && state.options().has_tolerance()) return step;
    }
    if (state.options().multilevel() && finer_level_saves_work(state, output)) return state.add_level();
    return reduce_variance(state, output);
  }
  if (state.bias_too_large()) {
    if (const auto step = reduce_bias_noise(state)) return *step;
    if (state.can_refine()) return state.add_level();
  }
  if (const auto step = look_ahead(state)) return *step;
  return state.finish();
}

SampleSize automatic_initial_size(const Plan& plan, LevelKey key) {
  const Options& options = plan.options();
  const std::uint64_t samples = initial_samples(plan, key);
  if (!options.quasi_random()) return {1, samples};
  const std::uint64_t randomizations = options.randomizations.value_or(std::min(samples, kRandomizations));
  return {randomizations, std::bit_ceil(ceil_div(samples, randomizations))};
}

std::optional<Step> choose_single_level(const ScheduleState& state) {
  const bool single = state.in_use().size() == 1;
  if (single && state.finest_level() >= state.plan().least_finest_level()) return std::nullopt;
  if (state.can_refine() && state.needs_finer_level()) return state.add_level();
  if (const auto step = reduce_bias_noise(state)) return *step;
  if (state.can_refine() && state.bias_too_large()) return state.add_level();
  if (single) return std::nullopt;
  return state.start({state.finest_level(), false});
}

}  // namespace mlqmc::schedule
