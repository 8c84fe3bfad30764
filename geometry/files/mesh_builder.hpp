#pragma once

#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

struct BuiltMesh {
  Mesh mesh;
  std::vector<std::string> notes;
  bool folded = false;  ///< Whether the simplices of some element overlap.
};

/// Takes the elements as they are, in the file's order. None may be a polygon or a polyhedron. The result may
/// have flat cells, and need not be conforming. Throws std::invalid_argument, which names no file.
BuiltMesh build_mesh(FileMesh file);

}  // namespace mlqmc::inline geometry
