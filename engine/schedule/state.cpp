#include "engine/schedule/state.hpp"

#include <algorithm>
#include <bit>

#include "sampling/random.hpp"

namespace mlqmc::schedule {
namespace {

constexpr std::uint64_t kPublishedRandomizations = 32;
constexpr std::uint64_t kRandomizations = 16;
constexpr std::uint64_t kFewestSamples = 8;

/// A cheap level starts with enough samples to show its tails. On a dear one the levels below vouch for the
/// variance, so it starts with one batch.
std::uint64_t first_samples(LevelKey key, const Cost& cost) {
  if (key.coupled && key.level > 2 && cost.sample_work > 2e-3) return kFewestSamples;
  return std::bit_floor(
      static_cast<std::uint64_t>(std::clamp(1.5e-4 / cost.sample_work, key.coupled ? 16.0 : 32.0, 256.0)));
}

SampleSize first_size(const Options& options, LevelKey key, const Cost& cost) {
  const bool as_printed = options.schedule == Schedule::kGilesWaterhouse;
  const std::uint64_t samples = as_printed ? kPublishedRandomizations : first_samples(key, cost);
  if (!options.quasi_random()) return {1, samples};
  const std::uint64_t randomizations =
      options.randomizations.value_or(as_printed ? samples : std::min(samples, kRandomizations));
  return {randomizations, as_printed ? 1 : std::bit_ceil(ceil_div(samples, randomizations))};
}

/// A variance estimated from few replicates is low as often as high, and a run stops when it is low.
double cautious_variance(const Estimate& estimate) {
  return estimate.variance * (1 + std::sqrt(2 / estimate.degrees_of_freedom));
}

}  // namespace

ScheduleState::ScheduleState(const Plan& plan, std::span<const LevelSummary> levels, double work_left)
    : plan_(&plan), levels_(levels), work_left_(work_left), in_use_(levels_in_use(levels)) {
  if (levels.empty()) return;
  const Step refinement = add_level();
  if (const Ending* ending = std::get_if<Ending>(&refinement)) refinement_limit_ = *ending;
  for (Estimate& estimate : plan.estimates(levels)) {
    const ErrorBudget budget = split_tolerance(options(), outputs_.size(), estimate, can_refine());
    const double variance =
        options().schedule == Schedule::kAuto ? cautious_variance(estimate) : estimate.variance;
    outputs_.push_back({std::move(estimate), budget, variance});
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
  SampleSize size = first_size(options(), key, cost);
  double affordable = affordable_samples(key, cost.setup_work);
  // Any run gives some estimate. Under a tight limit, one level leaves room for the next.
  if (levels_.empty()) affordable = std::max(affordable, 2.0);
  const std::uint64_t fewest_points = ceil_div(kFewestSamples, size.randomizations);
  while (size.points >= 2 * fewest_points && size.count() > affordable / 8) size.points /= 2;
  if (size.count() <= affordable) return Sample{key, size};
  if (!levels_.empty()) return out_of_work();
  const auto samples =
      std::min(static_cast<std::uint64_t>(affordable), std::max(size.randomizations, size.points));
  return Sample{key, options().quasi_random() ? SampleSize{samples, 1} : SampleSize{1, samples}};
}

std::optional<Sample> ScheduleState::grow(std::size_t level, double factor) const {
  const LevelKey key = levels_[level].key;
  SampleSize size = levels_[level].size;
  const double affordable = affordable_samples(key, 0);
  const bool quasi = options().quasi_random();
  const bool fixed_replicates =
      quasi && (options().randomizations || options().schedule == Schedule::kGilesWaterhouse);
  const bool wants_doubling = factor >= 2 && (!quasi || size.randomizations >= kRandomizations);
  if ((wants_doubling || fixed_replicates) && size.count() <= affordable && 2 * size.points <= kMaxPoints) {
    return Sample{key, {size.randomizations, 2 * size.points}};
  }
  if (fixed_replicates) return std::nullopt;
  // Independent replicates come in any number: randomizations of a net, or points of plain Monte Carlo.
  std::uint64_t& replicates = quasi ? size.randomizations : size.points;
  const std::uint64_t samples_each = quasi ? size.points : 1;
  const auto wanted = static_cast<std::size_t>(std::ceil(size.count() * (std::min(factor, 2.0) - 1)));
  const double samples =
      std::min(static_cast<double>(ceil_div(wanted, kLanes) * kLanes + samples_each - 1), affordable);
  const std::uint64_t more = std::min(static_cast<std::uint64_t>(samples) / samples_each,
                                      (quasi ? kMaxRandomizations : kMaxPoints) - replicates);
  if (more == 0) return std::nullopt;
  replicates += more;
  return Sample{key, size};
}

const OutputState* ScheduleState::furthest_from_budget() const {
  const OutputState& goal = *std::ranges::max_element(outputs_, {}, &OutputState::excess);
  return goal.excess() > 0 ? &goal : nullptr;
}

std::vector<std::size_t> ScheduleState::levels_by_efficiency() const {
  std::vector<double> efficiency(levels_.size());
  for (const OutputState& goal : outputs_) {
    if (goal.excess() == 0) continue;
    const double scale = goal.budget.variance > 0 ? goal.budget.variance : goal.variance;
    for (const std::size_t k : in_use_)
      efficiency[k] += goal.estimate.level_variances[k] / scale / levels_[k].work();
  }
  std::vector<std::size_t> order = in_use_;
  std::erase_if(order, [&](std::size_t k) { return !(efficiency[k] > 0); });
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return efficiency[k]; });
  return order;
}

bool ScheduleState::bias_too_large() const {
  return std::ranges::any_of(outputs_, &OutputState::bias_too_large);
}

bool ScheduleState::wants_finer_level() const {
  return finest_level() < plan_->least_finest_level() ||
         std::ranges::any_of(
             outputs_,
             [](const OutputState& goal) {
               return goal.estimate.bias && goal.estimate.bias->least > goal.budget.bias;
             });
}

Ending ScheduleState::finish() const {
  if (!options().has_tolerance()) return Ending::kBudgetSpent;
  const auto misses = [](const OutputState& goal) { return goal.estimate.rmse() > goal.budget.tolerance; };
  if (refinement_limit_ &&
      (finest_level() < plan_->least_finest_level() || std::ranges::any_of(outputs_, misses)))
    return *refinement_limit_;
  const bool zero_mean =
      std::ranges::any_of(outputs_, [](const OutputState& goal) { return goal.budget.mean_may_be_zero; });
  return zero_mean ? Ending::kZeroMean : Ending::kConverged;
}

Ending ScheduleState::out_of_work() const {
  return options().has_tolerance() ? Ending::kWorkLimit : Ending::kBudgetSpent;
}

}  // namespace mlqmc::schedule
