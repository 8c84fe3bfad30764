// What the study's functions do between the points at which the first levels take them.
#pragma once

#include "fitting.hpp"

namespace mlqmc::plugins {

/// Looks for what the cells do not follow: a narrow but smooth peak, a thin layer that is graded across, a
/// very fine curve, or a jump that a parameter moves. It refines level 0 there if it can. Otherwise it marks
/// the levels that are too coarse as unresolved, or refuses the study if none in reach is fine enough.
/// `parameters.levels` are the background.
void check_narrow_features(StudyFit& fit, bool is_fitted, double memory_bytes,
                           DiffusionParameters& parameters);

/// Whether no expression has a feature that falls between the points at which this mesh takes it.
bool resolves_all_functions(const Mesh& mesh, const DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
