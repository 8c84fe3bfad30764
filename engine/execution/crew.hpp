#pragma once

#include "engine/execution/assistants.hpp"
#include "engine/execution/workshop.hpp"

namespace mlqmc {

/// This process and its assistants, if any, as one evaluator of samples.
class Crew {
 public:
  /// All three must outlive it.
  Crew(Problem& problem, const Plan& plan, Assistants* assistants)
      : workshop_(problem, plan), assistants_(assistants) {}

  [[nodiscard]] bool has(LevelKey key) const { return paces_.contains(key); }
  /// Prepares the level everywhere, if that is still to do.
  const LevelRunner& level(LevelKey key);

  /// Evaluates the first samples of `rest`, a fraction of a second's worth. The yields are in order, and
  /// last until the next call. Throws the earliest failure.
  std::span<const Yield> advance(const Wave& rest);

 private:
  Workshop workshop_;
  Assistants* assistants_;
  std::map<LevelKey, std::vector<Pace>> paces_;  ///< This process is first.
  std::vector<Yield> yields_;
};

}  // namespace mlqmc
