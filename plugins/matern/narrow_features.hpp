// What the study's functions do between the points at which the first levels take them.
#pragma once

#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Finds the first level that resolves what the cells do not follow: a narrow but smooth peak, a thin layer
/// that is graded across, or a jump that a parameter moves. It marks the levels below as unresolved, and
/// refuses the study if that level is out of reach. `mesh` is level 0, and `parameters.levels` are not fitted
/// yet.
void check_narrow_features(const Mesh& mesh, bool is_fitted, double memory_bytes,
                           DiffusionParameters& parameters);

/// Whether no expression has a feature that falls between the points at which this mesh takes it.
bool resolves_all_functions(const Mesh& mesh, const DiffusionParameters& parameters);

}  // namespace mlqmc
