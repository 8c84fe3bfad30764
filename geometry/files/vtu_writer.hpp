#pragma once

#include <span>
#include <string>
#include <vector>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc {

struct VertexArray {
  const char* name;  ///< Plain letters.
  std::vector<double> values;
};

/// A VTU file at full precision, in the user's coordinates. Regions become MaterialIDs: the lowest tag of a
/// cell's regions, or -1.
std::string to_vtu(const Mesh& mesh, std::span<const VertexArray> arrays);

}  // namespace mlqmc
