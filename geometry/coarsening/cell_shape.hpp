// Two measures of a cell's shape, for the cells that coarsening makes.
#pragma once

#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline geometry {

/// The edges from one corner of a cell to the others. Beyond the dimension they are unit vectors, so that the
/// formulas for a tetrahedron serve triangles and segments too.
struct CornerEdges {
  int dimension;
  std::array<Point, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  /// d! times the signed measure.
  [[nodiscard]] double determinant() const { return dot(cross(edges[0], edges[1]), edges[2]); }

  /// Calls `visit` with each edge of the cell.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (int i = 0; i < dimension; ++i) {
      visit(edges[i]);
      for (int j = 0; j < i; ++j) visit(edges[i] - edges[j]);
    }
  }
};

/// The metric M = (d · mean(e eᵀ))⁻¹ of the edges e of some cells. In it they are about equilateral, with
/// edges of length 1, however the mesh is stretched.
class VertexMetric {
 public:
  VertexMetric() = default;
  explicit VertexMetric(std::span<const CornerEdges> cells);

  [[nodiscard]] double squared_length(const Point& e) const {
    return e[0] * dot(rows_[0], e) + e[1] * dot(rows_[1], e) + e[2] * dot(rows_[2], e);
  }

  /// c V / (Σ |e|²)^(d/2) in the metric, with the signed measure V: the mean ratio (Liu and Joe, BIT 34,
  /// 1994) to the power d/2. It is ±1 for an equilateral cell and 0 for a flat one.
  [[nodiscard]] double quality(const CornerEdges& cell) const;

 private:
  std::array<Point, 3> rows_{};
  double root_determinant_ = 0;
};

/// The circumradius over the longest edge. The error in the gradient of a linear interpolant grows with the
/// circumradius (Kobayashi and Tsuchiya, Applications of Mathematics 60, 2015), so a large ratio makes a cell
/// too stiff. It is about 1/2 for any cell without obtuse angles, however thin.
double circumradius_ratio(const CornerEdges& cell);

}  // namespace mlqmc::inline geometry
