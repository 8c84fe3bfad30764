// The variance V_l of each level's mean. The scatter of the samples understates it if they have missed a part
// of the distribution, and a run that stops when V_l looks small selects just those cases. So:
//
// - Jumps. If the output jumps by J, n samples say little about a region of probability 1 / n. Two events of
//   size J are added to those seen, which adds 2 J² / n², as in the interval of Agresti and Coull, Amer.
//   Statist. 52 (1998). For two values, J² = variance · (kurtosis + 3).
// - Few samples. The levels below predict a level's sample variance p, as in Collier, Haji-Ali, Nobile, von
//   Schwerin and Tempone, BIT 55 (2015). For differences that are mostly 0, p is the mean of a gamma prior on
//   the rate of events, and the posterior sample variance is (n s² + 2 J²) / (n + 2 J² / p).
// - Randomizations that agree. Stratification gives each the same count beside a jump along one input. Such a
//   jump shows at other numbers of points, so the last few doublings bound J.
// - Heavy tails. The error of QMC then comes from each randomization's outermost point, and a few such points
//   mostly scatter less than they should. A Pareto law, fitted to the extremes, gives their variance.
#pragma once

#include "engine/statistics/level_summary.hpp"

namespace mlqmc {

/// The 2 J² / n² of a mean over `size` samples, for the jumps or outliers that are `seen` in any sample of
/// the same distribution.
double variance_of_missed_events(const SampleSummary& seen, SampleSize size);

/// One for each of `levels`. The output may jump by `unseen_jump`, although no sample shows that.
std::vector<double> variances_of_means(std::span<const LevelSummary> levels, std::size_t output,
                                       double unseen_jump);

}  // namespace mlqmc
