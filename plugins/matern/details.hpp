#pragma once

#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

/// What `mlqmc check` shows, as JSON: the mesh of level 0, and the field's sampler.
std::string problem_details(const DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
