#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "geometry/hierarchy/padding.hpp"

namespace mlqmc {

/// Fills the rest of the box with cells, holes and gaps too. The domain's vertices and cells come first, as
/// they were. In 2D and 3D this runs gmsh, and verifies its work. Throws std::invalid_argument if it cannot
/// be done.
BoxMesh surround(const Mesh& domain, const Box& box, const Padding& padding);

}  // namespace mlqmc
