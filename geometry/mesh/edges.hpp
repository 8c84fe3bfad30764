#pragma once

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// A cell and one of its edges. That between the corners i > j has the local number i (i − 1) / 2 + j.
class CellEdge {
 public:
  CellEdge() = default;
  CellEdge(Index cell, Index i, Index j)
      : bits_(cell << 3 | (std::max(i, j) * (std::max(i, j) - 1) / 2 + std::min(i, j))) {}

  [[nodiscard]] Index cell() const { return bits_ >> 3; }
  [[nodiscard]] Index number() const { return bits_ & 7; }

 private:
  Index bits_ = 0;
};

/// The edges of a mesh, numbered by their higher vertex, and the cells around each.
struct MeshEdges {
  MeshEdges() = default;
  /// `stars` are the mesh's cells_by_vertex.
  MeshEdges(const Mesh& mesh, const AdjacencyList<Index>& stars);

  [[nodiscard]] std::size_t size() const { return cells.size(); }

  /// The number of the edge between two vertices, which must exist.
  [[nodiscard]] Index between(Index a, Index b) const {
    Index edge = lower_ends.offsets[std::max(a, b)];
    while (lower_ends.items[edge] != std::min(a, b)) ++edge;
    return edge;
  }

  /// Calls `visit(edge, its higher vertex, its lower vertex)`.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Index vertex = 0; vertex < lower_ends.size(); ++vertex) {
      for (Index edge = lower_ends.offsets[vertex]; edge < lower_ends.offsets[vertex + 1]; ++edge)
        visit(edge, vertex, lower_ends.items[edge]);
    }
  }

  AdjacencyList<Index> lower_ends;  ///< By vertex. An edge's number is its place among the items.
  AdjacencyList<CellEdge> cells;    ///< By edge, ascending.
};

}  // namespace mlqmc::inline geometry
