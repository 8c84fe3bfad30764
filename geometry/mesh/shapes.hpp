#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "common/adjacency_list.hpp"
#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline geometry {

/// Corners go round a face, and then round the opposite face or to the apex.
enum class Shape : std::uint8_t {
  kPoint,
  kSegment,
  kTriangle,
  kQuadrilateral,
  kTetrahedron,
  kHexahedron,
  kWedge,
  kPyramid,
  kPolygon,
  kPolyhedron,
};

inline int dimension_of(Shape shape) {
  return std::array{0, 1, 2, 2, 3, 3, 3, 3, 2, 3}[static_cast<std::size_t>(shape)];
}
/// 0 if the number varies.
inline std::size_t corners_of(Shape shape) {
  return std::array{1, 2, 3, 4, 4, 8, 6, 5, 0, 0}[static_cast<std::size_t>(shape)];
}

/// Corners of an element. A triangle repeats its last corner.
using Face = std::array<Index, 4>;

/// A 2D shape is its own face. Polygons and polyhedra have none that are known beforehand.
std::vector<Face> faces_of(Shape shape);

/// Cuts elements into simplices. Every face is cut through its lowest node, so the result is conforming.
/// Simplices that have a node twice, as in a collapsed hexahedron, are left out.
std::vector<Index> split_conformingly(Shape shape, std::span<const Index> corners);

/// Cuts the quadrilaterals of a flat mesh along the diagonal that maximizes the smaller triangle. That
/// diagonal lies inside the quadrilateral even if it is not convex.
std::vector<Index> split_flat_quadrilaterals(std::span<const Index> corners, std::span<const Point> nodes);

/// The sorted triangles that belong to just one of a few tetrahedra. There are none if a tetrahedron is flat,
/// or if two lie on the same side of a triangle that they share.
std::optional<std::vector<std::array<Index, 3>>> surface_of_tetrahedra(std::span<const Index> corners,
                                                                       std::span<const Point> nodes);

}  // namespace mlqmc::inline geometry
