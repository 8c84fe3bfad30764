#pragma once

#include "geometry/files/file_mesh.hpp"
#include "geometry/files/scanner.hpp"

namespace mlqmc {

/// Reads Gmsh's MSH format 4.1, as text or binary.
FileMesh read_gmsh(Scanner& scanner);

}  // namespace mlqmc
