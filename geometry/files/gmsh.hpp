#pragma once

#include "geometry/files/array_request.hpp"
#include "geometry/files/scanner.hpp"
#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

/// Reads Gmsh's MSH formats 2.2, 4.0 and 4.1, as text or binary.
FileMesh read_gmsh(Scanner& scanner, ArrayRequest* request = nullptr);

}  // namespace mlqmc::inline geometry
