#pragma once

#include "geometry/mesh/mesh.hpp"
#include "geometry/supermesh/grid.hpp"

namespace mlqmc {

/// Compact sets of a mesh's cells. The patches of a grid cell share out the mesh cells that may reach into
/// it.
struct Patches {
  AdjacencyList<Index> cells;
  std::vector<Index> grid_cell;  ///< For each patch, ascending.
};

Patches make_patches(const Mesh& mesh, const Grid& grid, std::size_t max_cells);

}  // namespace mlqmc
