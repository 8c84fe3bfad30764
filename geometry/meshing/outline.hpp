#pragma once

#include "geometry/hierarchy/padding.hpp"
#include "geometry/mesh/facets.hpp"
#include "geometry/mesh/search.hpp"

namespace mlqmc {

/// The exterior facets of a mesh, and the size that the cells of the padding should have around them.
///
/// Points are passed in the mesh's coordinates. Distances and sizes are measured in scaled coordinates, which
/// are those divided by Padding::scale.
class Outline {
 public:
  /// The mesh must outlive it. Throws std::invalid_argument if two exterior vertices coincide.
  explicit Outline(const Mesh& mesh, const Point& scale = {1, 1, 1});

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  /// Sorted.
  [[nodiscard]] std::span<const Facet> facets() const { return facets_; }
  /// The vertices of the facets, in ascending order.
  [[nodiscard]] std::span<const Index> vertices() const { return vertices_; }

  /// A point or a vector in scaled coordinates.
  [[nodiscard]] Point scaled(const Point& point) const {
    return {point[0] / scale_[0], point[1] / scale_[1], point[2] / scale_[2]};
  }
  /// The distance to the nearest vertex of the outline.
  [[nodiscard]] double distance(const Point& point) const;
  /// The size of the cells at the nearest vertex of the outline, grown with the distance as Padding says.
  [[nodiscard]] double cell_size_at(const Point& point, const Padding& padding) const;

 private:
  [[nodiscard]] std::vector<Point> scaled_vertices() const;
  [[nodiscard]] Index nearest_vertex(const Point& point) const;
  void require_shared_vertices() const;

  const Mesh* mesh_;
  Point scale_;
  double extent_;  ///< The diagonal of the mesh's bounding box.
  std::vector<Facet> facets_;
  std::vector<Index> vertices_;
  /// By vertex: the mean edge length of the largest facet there, but at least the mesh's mean cell size.
  std::vector<double> sizes_;
  PointSearch search_;
};

}  // namespace mlqmc
