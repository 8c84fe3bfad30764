// Decides whether a checkpoint's samples of a level are still samples of that level. A fingerprint covers
// only the changes that the plugin's author thought of, so the level's first sample is also evaluated again.
#pragma once

#include "engine/estimator/run_state.hpp"
#include "engine/execution/level_runner.hpp"

namespace mlqmc::engine {

struct Verification {
  /// If not, the level must be sampled anew.
  bool matches_checkpoint = false;
  /// For each output of a level that matches: how far its first sample has moved, or 0 if by round-off only.
  std::vector<double> changes;
};

Verification verify_level(const LevelRunner& runner, LevelKey key, const LevelRecord& record,
                          const Options& options);

}  // namespace mlqmc::engine
