#include "engine/rare/mode_search.hpp"

#include <algorithm>

#include "engine/posterior/diagnosis.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

/// A round of exploring samples has this much work, within these bounds on their number.
constexpr double kExploringWork = 0.01;
constexpr double kFewestExploring = 128;
constexpr double kMostExploring = 1024;

}  // namespace

ModeSearch::ModeSearch(Problem& problem)
    : problem_(&problem),
      outputs_(problem.describe().outputs),
      declared_(expand_series(declarations_of(problem))) {}

LimitState ModeSearch::limit_state(const Tail& tail, LevelFunction& function, bool coarse) const {
  return {function, coarse, tail.output,
          std::ranges::count(declared_.differentiable, outputs_[tail.output]) > 0};
}

std::span<const FailureMode> ModeSearch::modes_below(const Tail& tail, int level) {
  if (level == declared_.first_level) return {};
  const LevelKey key{level - 1, level - 1 > declared_.first_level};
  if (const auto known = found_.find({tail, key}); known != found_.end()) return known->second.modes;
  try {
    const std::unique_ptr<Level> below = problem_->prepare(key);
    LevelFunction function(*below, key.coupled, outputs_.size());
    return modes(tail, key, function).modes;
  } catch (const DegenerateLevel&) {
    return {};
  }
}

const FailureModes& ModeSearch::modes(const Tail& tail, LevelKey key, LevelFunction& function) {
  if (const auto known = found_.find({tail, key}); known != found_.end()) return known->second;
  const std::span<const FailureMode> similar = modes_below(tail, key.level);
  const auto samples = static_cast<Eigen::Index>(
      std::clamp(kExploringWork / problem_->cost(key).sample_work, kFewestExploring, kMostExploring));
  return found_[{tail, key}] = find_failure_modes(limit_state(tail, function, false), tail, similar, samples);
}

std::vector<FailureMode> ModeSearch::coarse_modes(const Tail& tail, LevelKey key, LevelFunction& function) {
  if (!key.coupled) return {};
  const FailureModes& fine = modes(tail, key, function);
  return follow_failure_modes(limit_state(tail, function, true), tail, fine.modes);
}

}  // namespace mlqmc::engine
