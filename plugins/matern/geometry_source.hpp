#pragma once

#include <filesystem>

#include "common/json/setting.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"

namespace mlqmc::plugins {

/// Meshes the "geometry" of `domain` for level 0, and for each finer level on demand. Remarks go to `notes`.
MeshSource read_geometry(const Setting& domain, const std::filesystem::path& folder,
                         std::vector<std::string>& notes);

}  // namespace mlqmc::plugins
