#pragma once

#include "geometry/hierarchy/padding.hpp"
#include "geometry/mesh/facets.hpp"
#include "geometry/mesh/search.hpp"

namespace mlqmc::inline geometry {

/// The exterior facets of a mesh, and the size that the cells of the padding should have around them.
///
/// Points are passed in the mesh's coordinates. Distances and sizes are measured in scaled coordinates,
/// y_k = (axes_k · x) / scale_k with the padding's axes and scale, in which the field is isotropic.
class Outline {
 public:
  /// The mesh must outlive it. Throws std::invalid_argument if two exterior vertices coincide.
  explicit Outline(const Mesh& mesh, const Padding& padding = {});

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  /// Sorted.
  [[nodiscard]] std::span<const Facet> facets() const { return facets_; }
  /// The vertices of the facets, in ascending order.
  [[nodiscard]] std::span<const Index> vertices() const { return vertices_; }

  /// A point or a vector in scaled coordinates, and back.
  [[nodiscard]] Point scaled(const Point& point) const;
  [[nodiscard]] Point unscaled(const Point& point) const;
  /// An area or a volume in scaled coordinates.
  [[nodiscard]] double scaled_measure(double measure) const {
    return measure / Box{{}, padding_.scale}.measure(mesh_->dimension);
  }
  /// How far the points at a scaled distance of 1 reach along an axis of the mesh.
  [[nodiscard]] double reach(int axis) const;
  /// Whether the scaled coordinates differ from the mesh's at all.
  [[nodiscard]] bool is_scaled() const { return padding_.scale != Padding().scale; }
  /// Whether the scaled axes differ in direction from the mesh's.
  [[nodiscard]] bool is_rotated() const { return padding_.axes != Padding().axes; }

  /// The distance to the nearest vertex of the outline.
  [[nodiscard]] double distance(const Point& point) const;
  /// The size of the cells at the nearest vertex of the outline, grown with the distance as Padding says.
  [[nodiscard]] double cell_size_at(const Point& point) const;

 private:
  [[nodiscard]] std::vector<Point> scaled_vertices() const;
  [[nodiscard]] Index nearest_vertex(const Point& point) const;

  const Mesh* mesh_;
  Padding padding_;
  std::vector<Facet> facets_;
  std::vector<Index> vertices_;
  double extent_;  ///< The diagonal of the mesh's bounding box in scaled coordinates.
  /// By vertex: the mean edge length of the largest facet there, but at least the mesh's mean cell size.
  std::vector<double> sizes_;
  PointSearch search_;
};

}  // namespace mlqmc::inline geometry
