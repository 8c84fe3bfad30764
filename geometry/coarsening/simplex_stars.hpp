#pragma once

#include "geometry/coarsening/labelled_mesh.hpp"

namespace mlqmc::inline geometry {

inline bool has_vertex(std::span<const Index> simplex, Index vertex) {
  return std::ranges::find(simplex, vertex) != simplex.end();
}

/// Simplices whose edges can be collapsed. The star of a vertex is the list of simplices that have it.
class SimplexStars {
 public:
  SimplexStars(LabelledSimplices simplices, std::size_t vertex_count);

  std::span<const Index> operator[](Index simplex) const { return simplices_[simplex]; }
  [[nodiscard]] Index label(Index simplex) const { return simplices_.labels[simplex]; }
  [[nodiscard]] std::span<const Index> star(Index vertex) const { return stars_[vertex]; }

  /// Replaces the vertex `from` by `to`, and removes the simplices that had both.
  void collapse(Index from, Index to);
  /// Those that have not been removed.
  [[nodiscard]] LabelledSimplices remaining() const;

 private:
  LabelledSimplices simplices_;
  std::vector<std::vector<Index>> stars_;
};

}  // namespace mlqmc::inline geometry
