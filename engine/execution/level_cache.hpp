#pragma once

#include <map>

#include "engine/execution/level_runner.hpp"

namespace mlqmc::engine {

/// The levels that this process has prepared. It keeps their workspaces within the plan's memory.
class LevelCache {
 public:
  /// The problem and the plan must outlive it.
  LevelCache(Problem& problem, const Plan& plan) : problem_(&problem), plan_(&plan) {}

  /// Prepares the level on first use. Throws std::bad_alloc if it would not fit.
  LevelRunner& level(LevelKey key);
  /// How many batches of a prepared level the threads and the memory allow at once.
  [[nodiscard]] std::size_t width(LevelKey key) const;
  void evaluate(const SampleRange& range, RangeResult& result, const RangeObserver& observer = {});

  /// Keeps `bytes` free for the run's records, in place of the last such amount. Returns false, and changes
  /// nothing, if they do not fit beside the prepared levels.
  [[nodiscard]] bool reserve(double bytes);
  void release_workspaces();

 private:
  /// The memory that is left when each level has one workspace.
  [[nodiscard]] double spare_bytes() const;
  /// Leaves each level but `except` only one workspace, unless `bytes` more fit without that.
  void make_room(std::optional<LevelKey> except, double bytes);

  Problem* problem_;
  const Plan* plan_;
  std::map<LevelKey, LevelRunner> levels_;
  double reserved_ = 0;
};

}  // namespace mlqmc::engine
