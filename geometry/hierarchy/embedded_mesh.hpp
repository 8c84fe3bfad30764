#pragma once

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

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

/// A mesh of the box, with the groups of G, and the cells that are G in ascending order.
struct BoxMesh {
  Mesh mesh;
  std::vector<Index> domain_cells;
};

/// The groups move to G, cut down to what lies in it.
EmbeddedMesh embed(BoxMesh marked);

/// The box with the groups of the domain, and the domain itself as its last region.
Mesh box_with_groups(const EmbeddedMesh& mesh);

/// Takes a region of a mesh as G. Throws std::invalid_argument unless the mesh fills a box.
BoxMesh mark_region(Mesh box, const std::string& region);

/// Throws std::invalid_argument unless the cells fill their bounding box, once and without cracks.
void require_whole_box(const Mesh& mesh);

/// For each point, whether it lies on a side of their bounding box.
std::vector<bool> on_bounding_box(std::span<const Point> points, int dimension);

}  // namespace mlqmc::inline geometry
