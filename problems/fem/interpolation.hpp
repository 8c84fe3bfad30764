// Linear interpolation between nested meshes: the prolongations of geometric multigrid.
#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "problems/linalg/midpoints.hpp"

namespace mlqmc::inline problems {

/// The EmbeddedMesh::parents of a mesh, then of the one that it bisects, and so on.
using Bisections = std::vector<std::span<const Edge>>;

/// Whether no cell is much longer than it is high. Otherwise a smoother would leave errors that halving all
/// edges cannot represent.
bool has_round_cells(const Mesh& mesh);

/// From each mesh to the next finer one, finest first. The rows of the first are the `unknowns` among the
/// finest vertices. A coarser vertex is an unknown if it is one on the finer mesh.
std::vector<Midpoints> linear_prolongations(const Bisections& bisections, std::vector<Index> unknowns);

}  // namespace mlqmc::inline problems
