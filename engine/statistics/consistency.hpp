// The sum of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), equation (10), telescopes only if the
// coarse half of level l has the same mean as the fine half of level l − 1. The two are sampled
// independently, with the standard errors s_c and s_f, so a two-sample t-test compares them:
//
//   inconsistency = |mean(coarse_l) − mean(fine_(l−1))| / (t √(s_c² + s_f²)),
//
// where chance exceeds Student's t once in 10,000 times.
#pragma once

#include <optional>

#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

/// Above 1, the sum does not telescope. Unknown if there is nothing to compare. `level` is a position in
/// `levels`.
double inconsistency(std::span<const LevelSummary> levels, std::size_t level, std::size_t output);

/// The number of the first level in use whose inconsistency is above 1.
std::optional<int> first_inconsistent_level(std::span<const LevelSummary> levels, std::size_t output);

}  // namespace mlqmc::engine
