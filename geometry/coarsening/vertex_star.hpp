#pragma once

#include "geometry/coarsening/cell_shape.hpp"
#include "geometry/coarsening/simplex_stars.hpp"

namespace mlqmc::inline geometry {

/// What the fine mesh is like around a vertex.
struct FineShape {
  VertexMetric metric;
  double largest_circumradius_ratio = 0;  ///< That a new cell there may have.
};

/// A copy of the cells around a vertex, to try where it could go. A step is the way from its present place.
class VertexStar {
 public:
  struct Neighbour {
    Index vertex;
    Point step;
  };

  void load(const LabelledMesh& mesh, const SimplexStars& cells, Index vertex);

  [[nodiscard]] std::span<Neighbour> neighbours() { return neighbours_; }
  [[nodiscard]] FineShape fine_shape() const;

  /// The least quality of the cells after a step, without those that have the vertex `merged`. It is 0 if
  /// that is no better than `to_beat`, as when a cell would be inverted.
  [[nodiscard]] double quality_after(const VertexMetric& metric, const Point& step, Index merged,
                                     double to_beat) const;
  /// Whether none of them would be too stiff.
  [[nodiscard]] bool has_fair_angles(const FineShape& shape, const Point& step, Index merged) const;
  /// Whether each region keeps most of its measure. A curved interface may turn only a little, but that can
  /// still be more than a thin region's thickness.
  [[nodiscard]] bool keeps_regions(const Point& step) const;

 private:
  struct Base {
    std::array<Index, 3> corners{kNoIndex, kNoIndex, kNoIndex};  ///< Those of the cell but the vertex.
    Index label = 0;
    double orientation = 0;
  };

  std::vector<CornerEdges> cells_;
  std::vector<Base> bases_;
  std::vector<Neighbour> neighbours_;
  std::vector<std::uint8_t> listed_;  ///< For each vertex of the mesh, whether it is among the neighbours.
};

}  // namespace mlqmc::inline geometry
