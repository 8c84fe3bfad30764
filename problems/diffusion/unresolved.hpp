#pragma once

#include "mlqmc/declarations.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// What each level, from `first_level` on, is too coarse for. It builds no level.
std::vector<Unresolved> find_unresolved(const DiffusionParameters& parameters, int first_level);

}  // namespace mlqmc
