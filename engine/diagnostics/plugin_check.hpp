// The tests of `mlqmc check`: that samples are repeatable, that the fine and the coarse half of a level are
// correlated, that the sum over the levels telescopes, and that any derivatives agree with differences.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// What the check sampled on one level.
struct LevelCheck {
  LevelKey key;
  LevelInfo info;
  std::size_t samples = 0;
  std::vector<double> means;  ///< Of each fine output.
};

struct PluginCheck {
  std::vector<LevelCheck> levels;
  /// If only one sample was tried: its named inputs, its time, and the least time of a run at that pace.
  std::vector<double> named_inputs;
  std::optional<double> seconds;
  double min_run_seconds = 0;
  std::vector<std::string> faults;  ///< The plugin's mistakes, each with its remedy.
  std::vector<std::string> warnings;
};

/// Tries the problem on level 0, and coupled on level 1, and on level 2 if that is cheap. If the plugin
/// records its samples, they are slow, and it tries just one, twice. Throws if a sample fails.
PluginCheck check_plugin(Problem& problem, const Plan& plan);

}  // namespace mlqmc::engine
