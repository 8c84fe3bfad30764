#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

/// Reads "parameters".
std::vector<UncertainParameter> read_uncertain_parameters(const Setting& problem);

/// Their names and medians. The levels are set up for those.
Variables typical_values(std::span<const UncertainParameter> parameters);

/// Refuses a parameter that takes a function out of its range in one sample of a million or more often, on
/// the mesh of level 0. A parameter that nothing names gets a warning.
void check_uncertain_functions(const Mesh& mesh, DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
