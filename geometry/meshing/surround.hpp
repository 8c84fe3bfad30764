#pragma once

#include "geometry/hierarchy/padding.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"

namespace mlqmc::inline geometry {

/// Extends a mesh of the domain G to a mesh of the box D, so that the field passes from D to G without
/// interpolation: the embedded domain of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021),
/// Remark 5.3.
///
/// Holes and gaps of G are filled too. The domain's vertices and cells come first, unchanged. The new cells
/// are well shaped in the padding's scaled coordinates. In 2D and 3D this runs Gmsh and checks the
/// result. Throws std::invalid_argument if it fails.
BoxMesh surround(const Mesh& domain, const Box& box, const Padding& padding);

/// In the box that this padding gives the first mesh.
Embedding surrounding(const Mesh& first, const Padding& padding);

}  // namespace mlqmc::inline geometry
