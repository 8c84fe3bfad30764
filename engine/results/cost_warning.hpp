// The schedule follows the problem's declared costs and never the clock. This compares the two after a run.
#pragma once

#include <optional>
#include <string>

#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

/// A warning if the declared costs are so wrong that they have probably wasted time.
std::optional<std::string> cost_warning(std::span<const LevelSummary> levels);

}  // namespace mlqmc::engine
