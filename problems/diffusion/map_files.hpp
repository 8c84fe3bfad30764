#pragma once

#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// What the engine is told of the study's maps: for each, its values if it has any, and then its event.
std::vector<Map> declared_maps(std::span<const MapParameters> maps);

/// statistics.vtu, with the arrays "mean" and "variance". The estimate lacks the `offset`.
File solution_statistics_file(const Mesh& mesh, double offset, const mlqmc_map_estimate& estimate);

/// maps.vtu, the rasters and the report's drawings. The estimates are those of the declared
/// maps on `mesh`, and a solution's lack the `origin`. Rivers are drawn from `level_0`.
std::vector<File> map_files(const DiffusionParameters& parameters, const Mesh& mesh, const Mesh& level_0,
                            double origin, const mlqmc_map_estimate* estimates);

}  // namespace mlqmc::inline problems
