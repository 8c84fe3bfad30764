#include "geometry/mesh/shapes.hpp"

#include <algorithm>

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// The triangles on either side of the diagonal from the first corner, each joined to the apex if there is
/// one.
void append_halves(const Face& face, Index apex, std::vector<Index>& out) {
  for (const std::size_t k : {1, 2}) {
    if (face[0] == face[k] || face[k] == face[k + 1] || face[k + 1] == face[0]) continue;
    out.insert(out.end(), {face[0], face[k], face[k + 1]});
    if (apex != kNoIndex) out.push_back(apex);
  }
}

}  // namespace

std::vector<Face> faces_of(Shape shape) {
  switch (shape) {
    case Shape::kHexahedron:
      return {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}};
    case Shape::kWedge:
      return {{0, 1, 2, 2}, {3, 4, 5, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}};
    case Shape::kPyramid:
      return {{0, 1, 2, 3}, {0, 1, 4, 4}, {1, 2, 4, 4}, {2, 3, 4, 4}, {3, 0, 4, 4}};
    case Shape::kTetrahedron:
      return {{0, 1, 2, 2}, {0, 1, 3, 3}, {0, 2, 3, 3}, {1, 2, 3, 3}};
    case Shape::kQuadrilateral:
      return {{0, 1, 2, 3}};
    case Shape::kTriangle:
      return {{0, 1, 2, 2}};
    default:
      return {};
  }
}

std::vector<Index> split_conformingly(Shape shape, std::span<const Index> corners) {
  const std::vector<Face> faces = faces_of(shape);
  std::vector<Index> simplices;
  for (; !corners.empty(); corners = corners.subspan(corners_of(shape))) {
    const Index apex =
        dimension_of(shape) == 3 ? std::ranges::min(corners.first(corners_of(shape))) : kNoIndex;
    for (Face face : faces) {
      for (Index& corner : face) corner = corners[corner];
      std::ranges::rotate(face, std::ranges::min_element(face));
      if (face[0] != apex) append_halves(face, apex, simplices);
    }
  }
  return simplices;
}

std::vector<Index> split_flat_quadrilaterals(std::span<const Index> corners, std::span<const Point> nodes) {
  std::vector<Index> triangles;
  for (; !corners.empty(); corners = corners.subspan(4)) {
    const auto at = [&](std::size_t k) { return nodes[corners[k % 4]]; };
    const Point normal = cross(at(2) - at(0), at(3) - at(1));
    const auto ear = [&](std::size_t k) { return dot(normal, cross(at(k + 1) - at(k), at(k + 3) - at(k))); };
    Face face{corners[0], corners[1], corners[2], corners[3]};
    constexpr double kEqualDiagonals = 1e-6;
    if (std::min(ear(0), ear(2)) > std::min(ear(1), ear(3)) + kEqualDiagonals * dot(normal, normal)) {
      std::ranges::rotate(face, face.begin() + 1);
    }
    append_halves(face, kNoIndex, triangles);
  }
  return triangles;
}

std::optional<std::vector<Facet>> surface_of_tetrahedra(std::span<const Index> corners,
                                                        std::span<const Point> nodes) {
  std::vector<std::pair<Facet, bool>> sides;
  sides.reserve(corners.size());
  for (; !corners.empty(); corners = corners.subspan(4)) {
    std::array own{corners[0], corners[1], corners[2], corners[3]};
    std::ranges::sort(own);
    const auto edge = [&](std::size_t k) { return nodes[own[k]] - nodes[own[0]]; };
    const double volume = dot(cross(edge(1), edge(2)), edge(3));
    if (!(std::abs(volume) > 0)) return std::nullopt;
    // The side on which the tetrahedron lies alternates with the corner that its face lacks.
    for (std::size_t k = 0; k < 4; ++k)
      sides.emplace_back(facet_opposite(own, k), (volume > 0) == (k % 2 == 0));
  }
  std::ranges::sort(sides);
  if (std::ranges::adjacent_find(sides) != sides.end()) return std::nullopt;
  std::vector<Facet> surface;
  surface.reserve(sides.size());
  for (const auto& [facet, side] : sides) {
    !surface.empty() && surface.back() == facet ? surface.pop_back() : surface.push_back(facet);
  }
  return surface;
}

}  // namespace mlqmc::inline geometry
