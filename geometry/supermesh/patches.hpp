#pragma once

#include "geometry/mesh/mesh.hpp"
#include "geometry/supermesh/grid.hpp"

namespace mlqmc::inline geometry {

/// For each grid cell, a partition of the mesh cells whose bounding boxes overlap it into small, compact
/// sets. A mesh cell that crosses a plane of the grid is thus in several patches.
struct Patches {
  AdjacencyList<Index> cells;
  std::vector<Index> grid_cell;  ///< For each patch, ascending.
};

/// By recursive coordinate bisection, until no patch has more than `max_cells`.
Patches make_patches(const Mesh& mesh, const Grid& grid, std::size_t max_cells);

}  // namespace mlqmc::inline geometry
