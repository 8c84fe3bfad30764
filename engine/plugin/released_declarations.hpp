#pragma once

#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

/// Adds what a plugin declares in the ways of releases 0.1 and 0.2: by the extensions "coarser_levels",
/// "resolution" and "named_inputs", by its description's records_samples, and under "mlqmc" in its details.
void add_released_declarations(const mlqmc_plugin& plugin, void* problem,
                               const mlqmc_description& description, Declarations& declared);

}  // namespace mlqmc::engine
