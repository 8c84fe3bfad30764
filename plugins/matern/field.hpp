#pragma once

#include <filesystem>

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// The part of "field" that needs no mesh. The dimension is 0 unless the lengths tell it.
Matern read_correlation(const Setting& field);

/// The rest, into `parameters`, for the mesh of level 0. Observations must lie in the box.
void read_field(const Setting& field, const Mesh& mesh, const Box& box, const std::filesystem::path& folder,
                DiffusionParameters& parameters);

}  // namespace mlqmc
