#pragma once

#include "geometry/coarsening/simplex_stars.hpp"

namespace mlqmc::inline geometry {

/// The facets that coarsening keeps in place: those on the exterior, in a boundary, or between two regions.
/// Facets with the same boundaries and the same regions on their sides form a patch.
class Features {
 public:
  /// The mesh's vertices must outlive it.
  explicit Features(const LabelledMesh& mesh);

  [[nodiscard]] bool has(Index vertex) const { return !facets_.star(vertex).empty(); }

  /// Whether `from` can be merged into its neighbour `to`: the edge lies in every patch at `from` and along
  /// any crease, no two facets fall together, and the patches keep their direction and their measure.
  [[nodiscard]] bool allow_collapse(Index from, Index to) const;
  void collapse(Index from, Index to) { facets_.collapse(from, to); }

  /// The remaining facets that are in a boundary, with the labels that the mesh gave them.
  [[nodiscard]] LabelledSimplices boundary_facets() const;

 private:
  [[nodiscard]] bool patch_allows(Index patch, Index from, Index to) const;
  [[nodiscard]] bool follows_creases(Index from, Index to) const;
  [[nodiscard]] bool has_facet(std::span<const Index> corners) const;

  const LabelledMesh* mesh_;
  LabelTable patches_;  ///< Each list has the facet's own label, and then those of its cells.
  SimplexStars facets_;
};

}  // namespace mlqmc::inline geometry
