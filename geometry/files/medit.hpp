#pragma once

#include "geometry/files/file_mesh.hpp"
#include "geometry/files/scanner.hpp"

namespace mlqmc {

/// Reads Medit's text format. An element's reference is its group; on a facet, 0 means none.
FileMesh read_medit(Scanner& scanner);

}  // namespace mlqmc
