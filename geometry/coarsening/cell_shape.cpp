#include "geometry/coarsening/cell_shape.hpp"

#include <numbers>

namespace mlqmc::inline geometry {

VertexMetric::VertexMetric(std::span<const CornerEdges> cells) {
  const int dimension = cells[0].dimension;
  const double weight = 2 / static_cast<double>((dimension + 1) * cells.size());
  std::array<Point, 3> sum{};
  for (int axis = dimension; axis < 3; ++axis) sum[axis][axis] = 1;
  for (const CornerEdges& cell : cells) {
    cell.for_each_edge([&](const Point& edge) {
      for (int axis = 0; axis < dimension; ++axis) sum[axis] = sum[axis] + weight * edge[axis] * edge;
    });
  }
  const double inverse_determinant = 1 / dot(cross(sum[0], sum[1]), sum[2]);
  for (int axis = 0; axis < 3; ++axis)
    rows_[axis] = inverse_determinant * cross(sum[(axis + 1) % 3], sum[(axis + 2) % 3]);
  root_determinant_ = std::sqrt(inverse_determinant);
}

double VertexMetric::quality(const CornerEdges& cell) const {
  double squares = 0;
  cell.for_each_edge([&](const Point& edge) { squares += squared_length(edge); });
  const double size = root_determinant_ * cell.determinant();
  if (cell.dimension == 1) return size / std::sqrt(squares);
  if (cell.dimension == 2) return 2 * std::numbers::sqrt3 * size / squares;
  return 12 * std::numbers::sqrt3 * size / (squares * std::sqrt(squares));
}

double circumradius_ratio(const CornerEdges& cell) {
  // The centre c solves 2 e · c = |e|² for the edges from the corner.
  Point centre{};
  for (int k = 0; k < cell.dimension; ++k) {
    const Point& edge = cell.edges[k];
    centre = centre + dot(edge, edge) * cross(cell.edges[(k + 1) % 3], cell.edges[(k + 2) % 3]);
  }
  double longest = 0;
  cell.for_each_edge([&](const Point& edge) { longest = std::max(longest, dot(edge, edge)); });
  return std::sqrt(dot(centre, centre) / longest) / std::abs(2 * cell.determinant());
}

}  // namespace mlqmc::inline geometry
