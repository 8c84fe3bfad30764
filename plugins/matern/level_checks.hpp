#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Refuses what would be wrong alike on every level, so that no error bar could show it: listed meshes whose
/// cells do not shrink, and an outflow inside the domain. `mesh` is level 0. Lesser faults are added to the
/// warnings.
void check_levels(const Setting& problem, const Mesh& mesh, DiffusionParameters& parameters);

}  // namespace mlqmc
