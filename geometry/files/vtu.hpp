#pragma once

#include <string_view>

#include "geometry/files/file_mesh.hpp"

namespace mlqmc {

/// Reads VTK's XML format for unstructured grids. The cell array MaterialIDs gives the groups.
FileMesh read_vtu(std::string_view contents, const std::string& file_name);

}  // namespace mlqmc
