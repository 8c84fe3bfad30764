// The elements of a second file, laid over a mesh to choose some of its cells or facets.
#pragma once

#include "geometry/mesh/facets.hpp"
#include "geometry/mesh/file_mesh.hpp"
#include "geometry/repair/repair.hpp"

namespace mlqmc::inline geometry {

class Overlay {
 public:
  /// Takes the file's elements of the highest dimension, as far as they lie in the mesh's line or plane.
  /// Throws std::invalid_argument, which names no file.
  Overlay(FileMesh file, const Mesh& mesh);

  [[nodiscard]] double measure() const;
  /// The elements that were left out as they are not in the mesh's line or plane, with a point that is not.
  [[nodiscard]] const Finding& off_plane() const { return off_plane_; }

  /// For elements of the mesh's dimension: the cells whose centroids lie in one, in ascending order.
  [[nodiscard]] std::vector<Index> cells_within() const;

  /// For elements of one dimension less: the facets that lie on them, sorted. These may be interior. Where
  /// none does, as on another mesh of a curved boundary, the nearest exterior facets that run beside them are
  /// taken.
  [[nodiscard]] std::vector<Facet> facets_along() const;

 private:
  const Mesh* mesh_;
  Frame frame_;                     ///< The mesh's, with the rounding of both files.
  std::vector<Simplex> simplices_;  ///< In the mesh's own coordinates.
  Finding off_plane_;
};

}  // namespace mlqmc::inline geometry
