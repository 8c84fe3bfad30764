// The layer that makes every output conditional on measurements. Each half of a sample is moved by its
// level's RtoMap, and gets that map's weight.
#pragma once

#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

/// It adds the measurements that the problem declares, whose outputs become hidden. Each measurement must
/// name an output, and there must be at least one. Throws std::invalid_argument if the problem cannot be
/// conditioned.
std::unique_ptr<Problem> with_measurements(std::shared_ptr<Problem> inner,
                                           std::vector<Measurement> measurements);

}  // namespace mlqmc::engine
