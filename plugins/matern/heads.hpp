// The table of measured heads.
#pragma once

#include <filesystem>

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

schema::Type heads_keys();

/// Adds an output and a measurement for each row, after the study's own outputs. The mesh is that of level 0.
void read_heads(const Setting& heads, const Mesh& mesh, const std::filesystem::path& folder,
                DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
