// Whether one mesh is finer than another everywhere and in every direction. If it is not, the error of the
// unrefined cells is the same on both levels, and the difference of the levels does not show it.
//
// A cell's size in the direction v is √(vᵀ M v), where M = Σ e eᵀ over the shortest edges that connect its
// corners. That leaves out the diagonals of a structured mesh, which may turn from level to level. Single
// cells of unrelated meshes differ too much to compare, so M is averaged over the coarse cells of one region
// around a vertex, and over the fine cells in the same place. The least shrinkage there is the largest root
// of M_fine v = μ² M_coarse v. A coarse cell is unrefined if μ is near 1 or more at all of its corners.
#pragma once

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

struct UnrefinedCells {
  /// Of the domain's measure. It leaves out cells that have less than half the mean fine cell's size.
  double share = 0;
  /// The same, of the region where it is largest.
  double region_share = 0;
  /// How many have, in the direction that is not refined, less than a quarter of the mean fine cell's size.
  std::size_t tiny_cells = 0;
  /// Of the largest such cell, as in "along z near (1, 2, 3) in "clay"".
  std::string place;
};

/// Both meshes must cover one domain, in the same coordinates.
UnrefinedCells find_unrefined_cells(const Mesh& coarse, const Mesh& fine);

/// How many exterior facets the two meshes have in common, as the sides of a small hole may be.
std::size_t count_common_facets(const Mesh& coarse, const Mesh& fine);

}  // namespace mlqmc::inline geometry
