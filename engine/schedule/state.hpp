#pragma once

#include "engine/schedule/error_budget.hpp"
#include "engine/schedule/schedule.hpp"

namespace mlqmc::schedule {

/// An output's estimate beside what is asked of it.
struct OutputState {
  Estimate estimate;
  ErrorBudget budget;
  /// The variance that is tested against the budget.
  double variance = 0;

  /// By what factor the variance must still fall.
  [[nodiscard]] double excess() const { return variance > budget.variance ? variance / budget.variance : 0; }
  [[nodiscard]] bool bias_too_large() const { return estimate.bias_size() > budget.bias; }
};

/// The state of a run as both schedules see it, and the steps that its limits allow.
class ScheduleState {
 public:
  ScheduleState(const Plan& plan, std::span<const LevelSummary> levels, double work_left);

  [[nodiscard]] const Plan& plan() const { return *plan_; }
  [[nodiscard]] const Options& options() const { return plan_->options(); }
  [[nodiscard]] std::span<const LevelSummary> levels() const { return levels_; }
  [[nodiscard]] std::span<const std::size_t> in_use() const { return in_use_; }
  [[nodiscard]] std::span<const OutputState> outputs() const { return outputs_; }
  [[nodiscard]] int finest_level() const { return levels_.back().key.level; }

  /// Whether the limits allow a finer level.
  [[nodiscard]] bool can_refine() const { return !refinement_limit_; }
  /// The first samples of the next finer level.
  [[nodiscard]] Step add_level() const { return start({finest_level() + 1, true}); }
  /// The first samples of a level, or the limit that forbids them.
  [[nodiscard]] Step start(LevelKey key) const;
  /// About `factor` times as many samples, or as many as the limits allow. Two doubles the points.
  [[nodiscard]] std::optional<Sample> grow(std::size_t level, double factor) const;

  /// The output whose variance is furthest above its budget, if any is.
  [[nodiscard]] const OutputState* furthest_from_budget() const;
  /// The levels in use, starting with the one that removes the most variance per unit of work.
  [[nodiscard]] std::vector<std::size_t> levels_by_efficiency() const;
  [[nodiscard]] bool bias_too_large() const;
  /// Whether the levels are too few, or the bias is too large beyond doubt.
  [[nodiscard]] bool wants_finer_level() const;

  /// The ending when no step is wanted, and when the limits allow none.
  [[nodiscard]] Ending finish() const;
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

}  // namespace mlqmc::schedule
