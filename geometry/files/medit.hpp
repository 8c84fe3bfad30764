#pragma once

#include "geometry/files/scanner.hpp"
#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

/// Reads Medit's text format. An element's reference is its group; on a facet, 0 means none.
FileMesh read_medit(Scanner& scanner);

}  // namespace mlqmc::inline geometry
