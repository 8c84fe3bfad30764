// The 5%, 50% and 95% quantiles of a point of a series, where the sum over the levels does not show them.
// That happens if outcomes crowd together within the first level's bias, as near the end of a decay.
//
// They then start from the first level's empirical quantile Q(p). Its error is the larger distance to
// Q(p ± √(p (1 − p) / n)), as the count below a quantile is binomial. To first order, each coupled level
// moves a quantile q by E[fine − coarse | coarse = q]. That is taken from the √n samples nearest to q, and
// their root mean square difference counts in full as its error. The levels beyond the finest add that of the
// finest over 2^(α s) − 1, for s halvings and the mean's rate α.
#pragma once

#include "engine/distribution/output_distribution.hpp"

namespace mlqmc::engine {

/// Replaces those that are missing or far less accurate, unless the samples have weights. The arguments are
/// as for estimate_distribution.
void complete_band(std::span<const LevelSummary> levels, std::size_t output,
                   std::span<const KeptSamples* const> kept, const Assumptions& assumed,
                   OutputDistribution& distribution);

}  // namespace mlqmc::engine
