#include "engine/schedule/state.hpp"

#include <algorithm>
#include <bit>

#include "engine/schedule/automatic.hpp"
#include "engine/schedule/giles_waterhouse.hpp"
#include "engine/statistics/consistency.hpp"
#include "sampling/random.hpp"

namespace mlqmc::engine::schedule {
namespace {

/// Under a limit, a new level's first samples take at most this share of what is left, where they can.
constexpr double kInitialShareOfLimit = 0.125;

bool is_unbounded(const Estimate& estimate, double tolerance, const ScheduleParameters& p) {
  return estimate.bias && estimate.bias->divergence > p.divergence &&
         std::abs(estimate.level_means.back().mean) > p.negligible_mean * tolerance;
}

}  // namespace

double OutputState::progress(ErrorReduction reduction) const {
  const double squared_bias = square(estimate.bias_size());
  const double total = variance() + squared_bias;
  const auto wanted = [&](double removed, double now, double allowed) {
    return now > allowed ? std::min(removed, now - allowed) / total : 0;
  };
  if (budget.is_shared)
    return wanted(reduction.variance + reduction.squared_bias, total, square(budget.tolerance));
  return wanted(reduction.variance, variance(), budget.variance) +
         wanted(reduction.squared_bias, squared_bias, square(budget.bias));
}

ScheduleState::ScheduleState(const Plan& plan, std::span<const LevelSummary> levels, double work_left,
                             Biases biases)
    : plan_(&plan), levels_(levels), work_left_(work_left), in_use_(levels_in_use(levels)) {
  if (levels.empty()) return;
  const Step refinement = add_level();
  if (const Ending* ending = std::get_if<Ending>(&refinement)) refinement_limit_ = *ending;
  const bool all = biases == Biases::kAll || !options().has_tolerance();
  for (std::size_t k = 0; k < levels.front().outputs.size(); ++k) {
    Assumptions assumed = plan.assumptions_on(levels, k);
    if (!all && !options().tolerances[k].given()) assumed.source = BiasSource::kIgnored;
    Estimate estimate = estimate_output(levels, k, assumed);
    const bool steers = !(plan.weighting().has_weights() && plan.is_hidden(k));
    const ErrorBudget budget = steers ? split_tolerance(options(), k, estimate, can_refine())
                                      : ErrorBudget{HUGE_VAL, HUGE_VAL, HUGE_VAL};
    const bool unbounded = is_unbounded(estimate, budget.tolerance, options().tuning.schedule);
    outputs_.push_back({k, std::move(estimate), budget, unbounded});
  }
}

double ScheduleState::affordable_samples(LevelKey key, double setup_work) const {
  double samples = static_cast<double>(options().max_samples.value_or(UINT64_MAX));
  for (const LevelSummary& level : levels_) samples -= level.size.count();
  return std::max(0.0, std::min(samples, (work_left_ - setup_work) / plan_->cost(key).sample_work));
}

Step ScheduleState::start(LevelKey key) const {
  if (key.level > plan_->max_level()) return Ending::kLevelLimit;
  if (!plan_->fits_in_memory(levels_, key)) return Ending::kMemoryLimit;
  const Cost& cost = plan_->cost(key);
  SampleSize size = options().schedule == Schedule::kGilesWaterhouse
                        ? giles_waterhouse_initial_size(options())
                        : automatic_initial_size(*plan_, key);
  double affordable = affordable_samples(key, cost.setup_work);
  // However tight the limit, a run takes the two samples that an estimate with an error bar needs.
  if (levels_.empty()) affordable = std::max(affordable, 2.0);
  const std::uint64_t fewest_points = ceil_div(kFewestSamples, size.randomizations);
  while (size.points >= 2 * fewest_points && size.count() > kInitialShareOfLimit * affordable)
    size.points /= 2;
  if (size.count() <= affordable) return Sample{key, size};
  if (!levels_.empty()) return out_of_work();
  const auto samples =
      std::min(static_cast<std::uint64_t>(affordable), std::max(size.randomizations, size.points));
  return Sample{key, options().quasi_random() ? SampleSize{samples, 1} : SampleSize{1, samples}};
}

Step ScheduleState::start_first_level() const {
  // A single-level method needs coarser levels only to estimate its bias.
  const int for_bias =
      std::max(plan_->least_finest_level() - kCoupledLevelsForBias, plan_->first_bias_level());
  const int single = options().level.value_or(std::min({for_bias, plan_->max_level(), 0}));
  return start({options().multilevel() ? plan_->first_level() : single, false});
}

std::optional<Sample> ScheduleState::grow(std::size_t level, double factor) const {
  const LevelKey key = levels_[level].key;
  SampleSize size = levels_[level].size;
  const double affordable = affordable_samples(key, 0);
  const bool quasi = options().quasi_random();
  const bool fixed_replicates =
      quasi && (options().randomizations || options().schedule == Schedule::kGilesWaterhouse);
  if ((factor >= 2 || fixed_replicates) && size.count() <= affordable && 2 * size.points <= kMaxPoints) {
    return Sample{key, {size.randomizations, 2 * size.points}};
  }
  if (fixed_replicates) return std::nullopt;
  // Sobol' points come in powers of two, but randomizations and Monte Carlo samples in any number.
  std::uint64_t& replicates = quasi ? size.randomizations : size.points;
  const std::uint64_t samples_each = quasi ? size.points : 1;
  const auto wanted = static_cast<std::uint64_t>(std::ceil(size.count() * (std::min(factor, 2.0) - 1)));
  // A batch may cost as much part empty as full, so the step has whole ones, unless they are far larger.
  const std::uint64_t batch =
      std::min(levels_[level].batch_size, std::max(std::bit_floor(wanted), kFewestSamples));
  const double samples =
      std::min(static_cast<double>(ceil_div(wanted, batch) * batch + samples_each - 1), affordable);
  const std::uint64_t more = std::min(static_cast<std::uint64_t>(samples) / samples_each,
                                      (quasi ? kMaxRandomizations : kMaxPoints) - replicates);
  if (more == 0) return std::nullopt;
  replicates += more;
  return Sample{key, size};
}

double ScheduleState::unresolved_on(const OutputState& output, int level) const {
  if (plan_->is_exact(level)) return 0;
  const OutputState& of = outputs_[plan_->output_of(output.index)];
  const double bound = plan_->unresolved_bound(levels_, of.index, level).at(of.estimate.mean);
  if (of.index == output.index || std::isinf(bound)) return bound;
  // A statistic's bound is taken to fall in proportion to its output's.
  const double now = plan_->unresolved_bound(levels_, of.index, finest_level()).at(of.estimate.mean);
  return std::isnormal(now) ? output.estimate.unresolved * bound / now : 0;
}

ErrorReduction ScheduleState::reduction_by_next_level(const OutputState& output, double samples) const {
  const int next = finest_level() + 1;
  ErrorReduction reduction = output.estimate.reduction_by_next_level(samples, unresolved_on(output, next));
  if (plan_->is_exact(next)) reduction.squared_bias = square(output.estimate.bias_size());
  return reduction;
}

bool ScheduleState::variance_too_large() const {
  return std::ranges::any_of(outputs_, [](const OutputState& output) { return output.excess() > 0; });
}

bool ScheduleState::bias_too_large() const {
  return std::ranges::any_of(outputs_, &OutputState::bias_too_large);
}

bool ScheduleState::needs_finer_level() const {
  return finest_level() < plan_->least_finest_level() || coupled_levels_for_bias() < kCoupledLevelsForBias ||
         std::ranges::any_of(
             outputs_,
             [](const OutputState& output) {
               const Estimate& estimate = output.estimate;
               return output.bias_unbounded || output.untrusted() ||
                      (estimate.bias &&
                       estimate.remainder.least_bias + estimate.unresolved > output.budget.bias);
             });
}

Ending ScheduleState::finish() const {
  if (!options().has_tolerance()) return Ending::kBudgetSpent;
  const auto inconsistent = [&](const OutputState& output) {
    const auto fails = [&](std::size_t place) {
      return first_inconsistent_level(levels_, place).has_value();
    };
    return std::isfinite(output.budget.tolerance) &&
           (fails(output.index) || (plan_->statistic(output.index) != nullptr &&
                                    std::ranges::any_of(plan_->outputs_of(output.index), fails)));
  };
  if (std::ranges::any_of(outputs_, inconsistent)) return Ending::kInconsistent;
  const auto misses = [&](const OutputState& output) {
    return std::isfinite(output.budget.tolerance) &&
           (output.estimate.rmse() > output.budget.tolerance || output.bias_unbounded ||
            (!output.estimate.bias && !options().level));
  };
  if (refinement_limit_ &&
      (finest_level() < plan_->least_finest_level() || std::ranges::any_of(outputs_, misses)))
    return *refinement_limit_;
  const auto is_unsettled = [&](const OutputState& output) {
    const Remainder& remainder = output.estimate.remainder;
    return (remainder.gap || remainder.undefined) && options().tolerances[output.index].given();
  };
  if (std::ranges::any_of(outputs_, is_unsettled)) return Ending::kUnresolved;
  const bool zero_mean =
      std::ranges::any_of(outputs_, [](const OutputState& output) { return output.budget.mean_may_be_zero; });
  return zero_mean ? Ending::kZeroMean : Ending::kConverged;
}

Ending ScheduleState::out_of_work() const {
  return options().has_tolerance() ? Ending::kWorkLimit : Ending::kBudgetSpent;
}

}  // namespace mlqmc::engine::schedule
