#include "geometry/mesh/simplex.hpp"

#include <fmt/format.h>

#include <cmath>

namespace mlqmc::inline geometry {

std::string to_text(const Point& point, int dimension) {
  return fmt::format("({:.10g})", fmt::join(std::span(point).first(dimension), ", "));
}

double Box::measure(int dimension) const {
  double product = 1;
  for (int axis = 0; axis < dimension; ++axis) product *= max[axis] - min[axis];
  return product;
}

double Box::resolution() const {
  double largest = 0;
  for (int axis = 0; axis < 3; ++axis) largest = std::max({largest, -min[axis], max[axis]});
  return 4 * std::numeric_limits<double>::epsilon() * largest;
}

Box bounding_box(std::span<const Point> points) {
  Box box;
  for (const Point& point : points) box.include(point);
  return box;
}

double Simplex::measure() const {
  if (dimension == 0) return 1;
  const Point edge = corners[1] - corners[0];
  if (dimension == 1) return std::sqrt(dot(edge, edge));
  const Point normal = cross(edge, corners[2] - corners[0]);
  if (dimension == 2) return std::sqrt(dot(normal, normal)) / 2;
  return std::abs(dot(normal, corners[3] - corners[0])) / 6;
}

Box Simplex::bounds() const { return bounding_box(std::span(corners).first(dimension + 1)); }

Point Simplex::at(const Barycentric& weights) const {
  Point point = corners[0];
  for (int k = 1; k <= dimension; ++k) {
    for (int axis = 0; axis < 3; ++axis) point[axis] += weights[k] * (corners[k][axis] - corners[0][axis]);
  }
  return point;
}

Point Simplex::centroid() const {
  const double weight = 1.0 / (dimension + 1);
  return at({weight, weight, weight, weight});
}

BarycentricMap::BarycentricMap(const Simplex& simplex) : origin(simplex.corners[0]) {
  // Unit vectors complete the edges to a basis of space; the gradients are its dual basis.
  std::array<Point, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int k = 0; k < simplex.dimension; ++k) edges[k] = simplex.corners[k + 1] - origin;
  const std::array normals{cross(edges[1], edges[2]), cross(edges[2], edges[0]), cross(edges[0], edges[1])};
  const double scale = 1 / dot(edges[0], normals[0]);
  for (int k = 0; k < simplex.dimension; ++k) {
    for (int axis = 0; axis < 3; ++axis) gradients[k + 1][axis] = normals[k][axis] * scale;
    gradients[0] = gradients[0] - gradients[k + 1];
  }
}

}  // namespace mlqmc::inline geometry
