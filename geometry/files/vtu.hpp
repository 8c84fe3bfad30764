#pragma once

#include <filesystem>
#include <string_view>

#include "geometry/files/array_request.hpp"
#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

/// Reads VTK's XML format for unstructured grids. The cell array MaterialIDs gives the groups.
/// The pieces that a .pvtu file lists are read from `folder`, and refused if there is none.
FileMesh read_vtu(std::string_view contents, const std::string& file_name,
                  const std::optional<std::filesystem::path>& folder, ArrayRequest* request = nullptr);

}  // namespace mlqmc::inline geometry
