#pragma once

#include "geometry/hierarchy/padding.hpp"
#include "geometry/mesh/facets.hpp"
#include "geometry/mesh/search.hpp"

namespace mlqmc {

/// The exterior facets of a mesh, which must outlive it, and the sizes that cells around it should have.
class Outline {
 public:
  /// Throws std::invalid_argument if two of its vertices are at one place.
  explicit Outline(const Mesh& mesh);

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  /// Sorted.
  [[nodiscard]] std::span<const Facet> facets() const { return facets_; }
  /// Ascending.
  [[nodiscard]] std::span<const Index> vertices() const { return vertices_; }

  /// To the nearest of its vertices.
  [[nodiscard]] double distance(const Point& point) const;
  [[nodiscard]] double cell_size_at(const Point& point, const Padding& padding) const;

 private:
  void require_shared_vertices() const;

  const Mesh* mesh_;
  double extent_;
  std::vector<Facet> facets_;
  std::vector<Index> vertices_;
  std::vector<double> sizes_;  ///< By vertex: the largest of the facets there and a mean cell.
  PointSearch search_;
};

}  // namespace mlqmc
