#pragma once

#include "engine/statistics/output_moments.hpp"

namespace mlqmc::engine {

/// From the sums of the weights and of the failures, and from the first weights. A coupled level gives the
/// worse of its halves.
WeightSummary summarize_weights(const OutputMoments& weights, const OutputMoments& failures, SampleSize size,
                                const SampleRun& first);

}  // namespace mlqmc::engine
