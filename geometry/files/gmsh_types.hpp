#pragma once

#include "geometry/mesh/shapes.hpp"

namespace mlqmc::inline geometry {

struct GmshType {
  Shape shape = Shape::kPoint;
  std::size_t nodes = 0;  ///< The corners come first.
};

/// Gmsh's complete and incomplete (serendipity) elements of all orders. Null for any other code.
const GmshType* find_gmsh_type(int code);

}  // namespace mlqmc::inline geometry
