#pragma once

#include <filesystem>

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// The part of "field" that needs no mesh. The dimension is 0 unless the lengths tell it.
Matern read_correlation(const Setting& field);

/// The rest, into `parameters`, for the mesh of level 0.
void read_field(const Setting& field, const EmbeddedMesh& mesh, const std::filesystem::path& folder,
                DiffusionParameters& parameters);

}  // namespace mlqmc
