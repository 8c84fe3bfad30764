// Judges a tally against the target, with an allowance for chance.
#pragma once

#include "runs.hpp"

namespace mlqmc {

inline constexpr double kLargestError = 1.1;
inline constexpr double kLeastCoverage = 0.93;
inline constexpr double kLeastConverged = 0.95;
/// How often an engine that is just on the target everywhere may fail a whole calibration.
inline constexpr double kFalseAlarms = 0.05;

enum class Verdict : std::uint8_t { kMet, kWithinChance, kMissed };

/// Each of the three figures has a one-sided test of the size kFalseAlarms / (3 `verdicts`), by Bonferroni's
/// inequality for a calibration with so many verdicts. The counts are binomial, and the sum of the squared
/// errors is taken as χ². With `may_warn`, only the silent misses count, against the target for the coverage.
Verdict judge(const Tally& tally, bool may_warn, std::size_t verdicts);

}  // namespace mlqmc
