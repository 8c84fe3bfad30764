#pragma once

#include "geometry/coarsening/labelled_mesh.hpp"

namespace mlqmc::inline geometry {

/// Numbers the vertices along a Z-order curve, and the cells by their lowest vertex. Mesh generators scatter
/// neighbours over memory, and work on a large mesh then waits on the cache.
LabelledMesh in_morton_order(const LabelledMesh& mesh);

}  // namespace mlqmc::inline geometry
