#include "engine/schedule/automatic.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "engine/schedule/projection.hpp"
#include "engine/schedule/rare_statistics.hpp"
#include "sampling/random.hpp"

namespace mlqmc::engine::schedule {
namespace {

/// The factors by which a level may grow.
constexpr std::array kGrowth{2.0, 1.5, 1.2};

/// The step that gains most per unit of work, among those offered.
class BestStep {
 public:
  explicit BestStep(std::vector<const OutputState*> outputs) : outputs_(std::move(outputs)) {}

  /// `reduction` gives what the step does for an output.
  template <class Reduction>
  [[nodiscard]] double gain(const Reduction& reduction) const {
    double sum = 0;
    for (const OutputState* output : outputs_) sum += output->progress(reduction(*output));
    return sum;
  }
  void offer(const Sample& step, double gain, double work) {
    if (step_ && gain / work <= gain_per_work_) return;
    step_ = step;
    gain_per_work_ = gain / work;
  }
  [[nodiscard]] const std::optional<Sample>& step() const { return step_; }

 private:
  std::vector<const OutputState*> outputs_;
  std::optional<Sample> step_;
  double gain_per_work_ = 0;
};

void offer_more_samples(const ScheduleState& state, std::size_t k, BestStep& best) {
  const LevelSummary& level = state.levels()[k];
  const double needed = best.gain([](const OutputState&) { return ErrorReduction{HUGE_VAL, HUGE_VAL}; });
  for (const double factor : kGrowth) {
    const auto step = state.grow(k, factor);
    if (!step) continue;
    const bool more_points = step->size.randomizations > 1 && step->size.points > level.size.points;
    const double gain = best.gain([&](const OutputState& output) {
      const LevelTerm& term = output.estimate.terms[k];
      return term.reduction(more_points ? term.own.after_doubling : level.size.count() / step->size.count());
    });
    if (factor == kGrowth[0] || gain >= needed)
      best.offer(*step, gain, (step->size.count() - level.size.count()) * level.sample_work);
  }
}

/// A level's first samples may be too few to repay its set-up, or their own variance. So it is judged at the
/// size that suits it best.
void offer_next_level(const ScheduleState& state, BestStep& best) {
  const Sample step = std::get<Sample>(state.add_level());
  const Cost& cost = state.plan().cost(step.key);
  const auto gain_of = [&](double samples) {
    return best.gain(
        [&](const OutputState& output) { return state.reduction_by_next_level(output, samples); });
  };
  const double most = gain_of(HUGE_VAL);
  for (std::uint64_t samples = step.size.samples(); samples < kMaxPoints; samples *= 2) {
    const double gain = gain_of(static_cast<double>(samples));
    best.offer(step, gain, cost.setup_work + static_cast<double>(samples) * cost.sample_work);
    if (2 * gain >= most && cost.setup_work < static_cast<double>(samples) * cost.sample_work) break;
  }
}

/// Nothing if no output wants a step.
std::optional<Step> best_step(const ScheduleState& state, std::span<const OutputState> outputs) {
  std::vector<const OutputState*> wanting;
  for (const OutputState& output : outputs) {
    if (!output.is_within_budget()) wanting.push_back(&output);
  }
  if (wanting.empty()) return std::nullopt;
  BestStep best(wanting);
  for (std::size_t k = 0; k < state.levels().size(); ++k) {
    // A first level that has been dropped tells nothing more.
    if (state.levels()[k].key.coupled || k == state.in_use().front()) offer_more_samples(state, k, best);
  }
  if (state.can_refine()) offer_next_level(state, best);
  return best.step() ? Step(*best.step()) : state.out_of_work();
}

/// No model foresees a feature that the levels have not met, but a further level may meet it. Its variance
/// counts like its work. A map's tolerance would ask for many more of its samples.
bool can_look_ahead(const ScheduleState& state) {
  if (!state.can_refine() || !state.options().multilevel() || state.options().maps_have_tolerance ||
      std::cmp_greater_equal(state.coupled_levels_for_bias(), kFittedMeans))
    return false;
  const Sample step = std::get<Sample>(state.add_level());
  const Cost& cost = state.plan().cost(step.key);
  double work = 0;
  for (const LevelSummary& level : state.levels()) work += level.work();
  const double share = (cost.setup_work + step.size.count() * cost.sample_work) / work;
  return std::ranges::all_of(state.outputs(), [&](const OutputState& output) {
    const double added = -state.reduction_by_next_level(output, step.size.count()).variance;
    return share + added / square(output.budget.tolerance) < state.options().tuning.schedule.look_ahead;
  });
}

/// Means that do not fall end a run that can add no level, so noise alone must not decide that.
bool divergence_may_be_noise(const ScheduleState& state) {
  const ScheduleParameters& p = state.options().tuning.schedule;
  return std::ranges::any_of(state.outputs(), [&](const OutputState& output) {
    if (!output.bias_unbounded) return false;
    const LevelMean& last = output.estimate.level_means.back();
    return std::sqrt(last.variance) >
           std::max(std::abs(last.mean) / p.clear_mean, p.clear_share * output.budget.tolerance);
  });
}

}  // namespace

Step automatic_step(const ScheduleState& state) {
  if (state.can_refine() && state.needs_finer_level()) return state.add_level();
  if (const auto step = search_for_events(state)) return *step;
  if (dropping_first_level_saves_work(state)) {
    const Step step = state.start({state.levels()[state.in_use()[1]].key.level, false});
    if (std::holds_alternative<Sample>(step)) return step;
  }
  if (const auto step = best_step(state, state.outputs())) return *step;
  if (divergence_may_be_noise(state)) {
    if (const auto step = state.grow(state.levels().size() - 1, 2)) return *step;
  }
  return can_look_ahead(state) ? state.add_level() : state.finish();
}

SampleSize automatic_initial_size(const Plan& plan, LevelKey key) {
  const Options& options = plan.options();
  const ScheduleParameters& p = options.tuning.schedule;
  const double pilot =
      std::clamp(p.pilot_work / plan.cost(key).sample_work, p.fewest_pilot_samples, p.most_pilot_samples);
  const std::uint64_t samples = std::bit_floor(static_cast<std::uint64_t>(pilot)) / (key.coupled ? 4 : 1);
  if (!options.quasi_random()) return {1, samples};
  const std::uint64_t randomizations =
      options.randomizations.value_or(static_cast<std::uint64_t>(p.randomizations));
  return {randomizations, std::bit_ceil(ceil_div(samples, randomizations))};
}

std::optional<Step> choose_single_level(const ScheduleState& state) {
  const bool single = state.in_use().size() == 1;
  if (single && state.finest_level() >= state.plan().least_finest_level()) return std::nullopt;
  if (state.can_refine() && state.needs_finer_level()) return state.add_level();
  // The variance of these samples does not matter.
  std::vector<OutputState> outputs(state.outputs().begin(), state.outputs().end());
  for (OutputState& output : outputs) {
    output.budget.variance = HUGE_VAL;
    output.budget.is_shared = false;
  }
  if (const auto step = best_step(state, outputs)) return step;
  if (single) return std::nullopt;
  return state.start({state.finest_level(), false});
}

}  // namespace mlqmc::engine::schedule
