// The map of rto_map.hpp misses a part of the posterior if it folds over, and reaches it too rarely if a
// measured output is flat there, as that of a dry drain is. Half of the samples then stay where the prior has
// put them (Hesterberg, Technometrics 37, 1995). With ρ the posterior's density over the prior's, and w that
// over the map's, each sample has the weight
//
//   2 / (1 / w + 1 / ρ) ≤ 2 ρ.
//
// That is exact whatever the map does, as w is infinite where it does not reach. It helps only where ρ is
// moderate.
#pragma once

#include "engine/posterior/rto_map.hpp"

namespace mlqmc::engine {

/// As RtoMap::transform, for all samples of a batch.
std::vector<PosteriorSample> sample_mixture(const RtoMap& map, const Residuals& residuals,
                                            const SampleNormals& points, bool all_outputs);

/// The part of the posterior that a map does not cover, as far as probes show it.
struct MissedPart {
  double odds = 0;
  double prior_ratio = 0;   ///< The largest ρ in it.
  bool roots_fail = false;  ///< Whether some of the map's own samples did.
};

/// The probes are the other modes, samples of the prior, and further roots of the map's equation.
MissedPart find_missed_part(const RtoMap& map, const Residuals& residuals, std::span<const Mode> modes,
                            const Batch& prior, const Eigen::MatrixXd& prior_residuals);

}  // namespace mlqmc::engine
