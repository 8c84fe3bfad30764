#pragma once

#include <functional>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// Two nodes.
using NodePair = std::array<Index, 2>;

/// Elements that are made of polygons: the cells of a 2D mesh, or the cells and boundary elements of a 3D
/// one. A polygon that two elements share is stored once, so whatever is done to it keeps them conforming.
struct Polytopes {
  /// The nodes round each polygon, from the lowest towards the lower of its neighbours.
  AdjacencyList<Index> polygons;
  /// The polygons of each element, in ascending order. An element that has collapsed has none.
  AdjacencyList<Index> elements;
  std::size_t cell_count = 0;  ///< The cells are the first elements.

  /// For each cell, the first cell that has the same polygons.
  [[nodiscard]] std::vector<Index> first_copies() const;
  /// For each polygon, its cell if it has just one, and otherwise kNoIndex.
  [[nodiscard]] std::vector<Index> sole_cells() const;
};

/// Brings polygons that are listed in any way, and perhaps repeatedly, into the form of Polytopes.
Polytopes share_polygons(Polytopes listed);

/// Replaces each polygon by those that `append(polygon, polygons)` appends.
Polytopes replace_polygons(const Polytopes& polytopes,
                           const std::function<void(Index, AdjacencyList<Index>&)>& append);

/// Cuts a closed walk at each node that it visits again, and appends the parts that have three nodes or more.
void append_cycles(std::span<const Index> walk, AdjacencyList<Index>& polygons);

/// The normal of a polygon times its area: ½ Σ pᵢ × pᵢ₊₁.
Point vector_area(std::span<const Index> polygon, std::span<const Point> nodes);

/// The edge from corner `k` to the next.
inline NodePair edge_of(std::span<const Index> polygon, std::size_t k) {
  return {polygon[k], polygon[k + 1 == polygon.size() ? 0 : k + 1]};
}

inline NodePair undirected(const NodePair& edge) {
  return {std::min(edge[0], edge[1]), std::max(edge[0], edge[1])};
}

/// One of the ends of an edge of a polygon, as seen from the other.
struct EdgeEnd {
  Index node;
  Index polygon;
  auto operator<=>(const EdgeEnd&) const = default;
};

/// For each node, the edges from it that may lie on the exterior, sorted. In 2D these are the edges that have
/// one cell, and in 3D the edges of the faces that have one cell.
AdjacencyList<EdgeEnd> open_edges(const Polytopes& polytopes, int dimension, std::size_t node_count);

/// The entries of open_edges for one edge.
std::span<const EdgeEnd> polygons_at(const AdjacencyList<EdgeEnd>& open, const NodePair& edge);

/// Removes equal items of a sorted list in pairs.
template <class T, class Key = std::identity>
void cancel_pairs(std::vector<T>& items, Key key = {}) {
  std::size_t kept = 0;
  for (const T& item : items) {
    if (kept > 0 && std::invoke(key, items[kept - 1]) == std::invoke(key, item)) {
      --kept;
    } else {
      items[kept++] = item;
    }
  }
  items.resize(kept);
}

}  // namespace mlqmc::inline geometry
