#pragma once

#include "problems/fem/space_hierarchy.hpp"
#include "problems/field/covariance.hpp"

namespace mlqmc::inline problems {

/// Adds levels below level 0 for as long as they pay, and finds which of them show the bias.
void add_coarser_levels(const Matern& matern, EmbeddedMesh level_0, LevelLayout& levels);

}  // namespace mlqmc::inline problems
