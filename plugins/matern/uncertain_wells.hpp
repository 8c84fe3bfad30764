// A well's near field is set up for the typical anisotropy. With a sample's own, the heads still converge
// everywhere but on the well's wall. Near the well they do so only once the cells are small enough.
#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

/// Sets each well's `has_uncertain_medium`, and refuses the wells whose rates would then be wrong.
void check_wells_in_uncertain_media(const Setting& diffusion, EquationParameters& equation);

/// Declares the levels that are too coarse for a head near such a well, or near the end of a screen.
void distrust_levels_near_wells(const Mesh& level_0, DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
