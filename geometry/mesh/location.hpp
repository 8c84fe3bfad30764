#pragma once

#include <optional>

#include "geometry/mesh/search.hpp"

namespace mlqmc::inline geometry {

/// The cell that holds a point, or else that comes closest to it.
struct Location {
  Index cell = kNoIndex;
  Barycentric weights{};       ///< Barycentric coordinates, clipped so that none is negative.
  double outside = kInfinity;  ///< How far the point is from the cell, in units of the cell's heights.
};

/// Locates one point by testing every cell.
Location locate(const Mesh& mesh, const Point& point);

/// The point of the mesh that is nearest to this one, by testing every cell.
Point nearest_point(const Mesh& mesh, const Point& point);

/// Gives the same locations as `locate`, but through a search tree once several points have been asked for.
class PointLocator {
 public:
  /// The mesh must outlive it.
  explicit PointLocator(const Mesh& mesh) : mesh_(&mesh) {}

  Location operator()(const Point& point);

 private:
  [[nodiscard]] Location best_within(const Point& point, double reach) const;

  const Mesh* mesh_;
  int calls_ = 0;
  std::optional<CellSearch> search_;
  double largest_cell_ = 0;  ///< The longest diagonal of a cell's bounding box.
};

/// Locates many points through a search tree.
std::vector<Location> locate_all(const Mesh& mesh, std::span<const Point> points);

/// Evenly spaced points. The last axis runs fastest.
struct PointGrid {
  Point first{};
  Point step{1, 1, 1};
  std::array<std::size_t, 3> counts{1, 1, 1};

  [[nodiscard]] std::size_t size() const { return counts[0] * counts[1] * counts[2]; }
  Point operator[](std::size_t k) const;
};

/// Locates the points of a grid by visiting each cell once. A point outside the mesh gets no cell.
std::vector<Location> locate_all(const Mesh& mesh, const PointGrid& grid);

/// The same for a grid in the x-y plane, whose points have these z. One whose z is NaN gets no cell.
std::vector<Location> locate_all(const Mesh& mesh, const PointGrid& grid, std::span<const double> heights);

/// The piecewise linear function with these values at the vertices; NaN where there is no cell.
std::vector<double> interpolate(const Mesh& mesh, std::span<const double> values,
                                std::span<const Location> locations);

}  // namespace mlqmc::inline geometry
