#pragma once

#include "engine/schedule/error_budget.hpp"
#include "engine/schedule/schedule.hpp"

namespace mlqmc::engine::schedule {

/// A level starts with at least this many samples if the limits allow. Fewer show no variance.
inline constexpr std::uint64_t kFewestSamples = 8;

/// An output's estimate, and the error that it may have.
struct OutputState {
  std::size_t index = 0;  ///< Among the problem's outputs.
  Estimate estimate;
  ErrorBudget budget;
  /// Whether the level means do not fall, and are large enough to be more than a solver's error.
  bool bias_unbounded = false;

  /// Further samples bring a statistic a better linearization, so its error counts as variance.
  [[nodiscard]] double variance() const {
    return estimate.variance + square(estimate.remainder.approximation);
  }
  /// The factor by which the variance must still fall, or 0 if it is within its budget.
  [[nodiscard]] double excess() const {
    return variance() > budget.variance ? variance() / budget.variance : 0;
  }
  /// The share of the squared error that a step removes, as far as the budget calls for that.
  [[nodiscard]] double progress(ErrorReduction reduction) const;
  [[nodiscard]] bool is_within_budget() const { return !(progress({HUGE_VAL, HUGE_VAL}) > 0); }
  /// Whether the tolerance needs more levels that the problem trusts.
  [[nodiscard]] bool untrusted() const {
    return std::isinf(estimate.unresolved) && std::isfinite(budget.tolerance);
  }
  [[nodiscard]] bool bias_too_large() const {
    return estimate.bias_size() > budget.bias || bias_unbounded || untrusted();
  }
};

/// The state of a run as both schedules see it, and the steps that its limits allow.
class ScheduleState {
 public:
  /// Outputs without a tolerance steer nothing, so a step needs no bias for them.
  enum class Biases : std::uint8_t { kAll, kSteering };

  ScheduleState(const Plan& plan, std::span<const LevelSummary> levels, double work_left,
                Biases biases = Biases::kAll);

  [[nodiscard]] const Plan& plan() const { return *plan_; }
  [[nodiscard]] const Options& options() const { return plan_->options(); }
  [[nodiscard]] std::span<const LevelSummary> levels() const { return levels_; }
  /// The terms of the telescoping sum, as positions in levels().
  [[nodiscard]] std::span<const std::size_t> in_use() const { return in_use_; }
  [[nodiscard]] std::span<const OutputState> outputs() const { return outputs_; }
  [[nodiscard]] int finest_level() const { return levels_.back().key.level; }
  /// The number of level means that the bias is estimated from, if the problem trusts them all.
  [[nodiscard]] int coupled_levels_for_bias() const {
    return static_cast<int>(std::ranges::count_if(levels_, [&](const LevelSummary& level) {
      return level.key.coupled && level.key.level > plan_->first_bias_level();
    }));
  }
  /// Estimate::unresolved, projected to a finer level.
  [[nodiscard]] double unresolved_on(const OutputState& output, int level) const;
  [[nodiscard]] ErrorReduction reduction_by_next_level(const OutputState& output, double samples) const;

  /// Whether any output's variance, or its bias, is above its budget.
  [[nodiscard]] bool variance_too_large() const;
  [[nodiscard]] bool bias_too_large() const;
  /// Whether the levels are too few, or a bias that their means do not show is above its budget.
  [[nodiscard]] bool needs_finer_level() const;
  /// Whether the limits allow a finer level.
  [[nodiscard]] bool can_refine() const { return !refinement_limit_; }
  [[nodiscard]] std::optional<Ending> refinement_limit() const { return refinement_limit_; }

  /// The first samples of a level, or the limit that forbids them.
  [[nodiscard]] Step start(LevelKey key) const;
  [[nodiscard]] Step start_first_level() const;
  [[nodiscard]] Step add_level() const { return start({finest_level() + 1, true}); }
  /// About `factor` times as many samples, or as many as the limits allow. A factor of 2 doubles the points,
  /// and a smaller one adds randomizations.
  [[nodiscard]] std::optional<Sample> grow(std::size_t level, double factor) const;

  /// How the run ends if the schedule wants no further step.
  [[nodiscard]] Ending finish() const;
  /// How it ends if the schedule wants one, but the limit on time or samples allows none.
  [[nodiscard]] Ending out_of_work() const;

 private:
  [[nodiscard]] double affordable_samples(LevelKey key, double setup_work) const;

  const Plan* plan_;
  std::span<const LevelSummary> levels_;
  double work_left_;
  std::vector<std::size_t> in_use_;
  std::optional<Ending> refinement_limit_;
  std::vector<OutputState> outputs_;
};

}  // namespace mlqmc::engine::schedule
