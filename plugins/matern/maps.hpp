#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

schema::Type maps_keys();

/// Reads "maps" and "solution_statistics", after the equation. It adds a map of the field for a run with
/// measurements, unless the study has one.
void read_maps(const Setting& problem, const Mesh& mesh, const Variables& variables,
               DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
