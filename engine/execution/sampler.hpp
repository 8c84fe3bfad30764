#pragma once

#include <functional>

#include "engine/execution/crew.hpp"
#include "engine/execution/ledger.hpp"
#include "engine/schedule/schedule.hpp"

namespace mlqmc {

/// Takes samples and enters them in a ledger, in the order of their indices. So the sums depend neither on
/// the threads and the ranks, nor on where a run was stopped.
class Sampler {
 public:
  /// All three must outlive it.
  Sampler(Problem& problem, const Plan& plan, Assistants* assistants = nullptr)
      : plan_(&plan), crew_(problem, plan, assistants) {}

  Ledger& ledger() { return ledger_; }
  [[nodiscard]] const Records& records() const { return ledger_.records(); }
  [[nodiscard]] bool is_prepared(LevelKey key) const { return crew_.has(key); }
  /// Prepares the level if that is still to do.
  const LevelRunner& level(LevelKey key);

  /// Is told the fraction done, several times a second, and returns whether to go on.
  using Observer = std::function<bool(double)>;

  /// Adds points, or else randomizations, to reach the step's size. If an earlier step on the level is
  /// unfinished, it finishes that one instead. Returns false if the observer stopped it.
  bool take(const Sample& step, const Observer& go_on);

  /// Of the level's finished steps.
  [[nodiscard]] LevelSummary summary(LevelKey key) const;
  /// The finished steps of the levels that the plan allows, as far as they telescope.
  [[nodiscard]] std::vector<LevelSummary> summaries() const;

 private:
  const Plan* plan_;
  Crew crew_;
  Ledger ledger_;
};

}  // namespace mlqmc
