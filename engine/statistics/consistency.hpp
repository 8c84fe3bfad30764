#pragma once

#include "engine/statistics/level_summary.hpp"

namespace mlqmc {

/// The sum telescopes only if the coarse half of a coupled level has the mean of the level below.
/// Returns their difference over the most that chance explains (once in 10,000 times), so above 1 is a fault;
/// unknown if there is nothing to compare.
double inconsistency(std::span<const LevelSummary> levels, std::size_t level, std::size_t output);

}  // namespace mlqmc
