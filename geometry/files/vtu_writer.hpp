#pragma once

#include <span>
#include <string>
#include <vector>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// Numbers at each vertex, or in each cell.
struct MeshArray {
  const char* name;  ///< Plain letters.
  std::vector<double> values;
  int components = 1;
};

/// A VTU file at full precision, in the user's coordinates. Regions become MaterialIDs: the lowest tag of a
/// cell's regions, or -1.
std::string to_vtu(const Mesh& mesh, std::span<const MeshArray> at_vertices,
                   std::span<const MeshArray> in_cells = {});

}  // namespace mlqmc::inline geometry
