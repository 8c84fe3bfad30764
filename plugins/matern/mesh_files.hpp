#pragma once

#include <filesystem>

#include "common/json/setting.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"

namespace mlqmc::plugins {

/// Reads the files of "mesh" or "meshes". Remarks on them go to `notes`.
MeshSource read_files(const std::vector<Setting>& files, const std::filesystem::path& folder,
                      std::vector<std::string>& notes);

}  // namespace mlqmc::plugins
