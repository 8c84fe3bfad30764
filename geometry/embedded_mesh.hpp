#pragma once

#include "geometry/mesh.hpp"

namespace mlqmc {

using Edge = std::array<Index, 2>;

/// A mesh of the domain G that is a submesh of a mesh of the box D.
struct EmbeddedMesh {
  Mesh box;
  Mesh domain;
  std::vector<Index> vertex_in_box;  ///< For each vertex of `domain`.
  /// If `box` bisects the edges of the level below: for each vertex, the two there that it lies midway
  /// between, which may be the same. Else empty.
  std::vector<Edge> parents;
};

/// Takes the given cells, in ascending order, as G. The groups move to G, cut down to what lies in it.
EmbeddedMesh embed(Mesh box, std::span<const Index> domain_cells);

/// For each vertex of a mesh of a box, whether it lies on a side.
std::vector<bool> on_bounding_box(const Mesh& box);

}  // namespace mlqmc
