#pragma once

#include <functional>
#include <vector>

#include "geometry/files/esri_raster.hpp"
#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline geometry {

/// The rectangles on which some rasters are all constant, and the exact share of a simplex above each.
///
/// Segments and triangles are clipped by Sutherland and Hodgman's algorithm. A tetrahedron's volume above a
/// rectangle is the sum of ∫ z n_z over its clipped faces, by the divergence theorem. It serves one thread.
class GridOverlay {
 public:
  /// `rounding` is as in Frame.
  GridOverlay(std::span<const RasterData* const> rasters, const Point& rounding);

  /// Visits the middle of each rectangle that the simplex meets, and its share. The rectangles go on beyond
  /// the rasters. A point on a line is shared equally between the sides.
  void split(Simplex simplex, const std::function<void(double x, double y, double share)>& visit);

 private:
  struct Polygon;
  /// The first and the last of some rows or columns. The k-th ends at line k.
  using Range = std::pair<std::size_t, std::size_t>;

  [[nodiscard]] double snapped(int axis, double coordinate) const;
  [[nodiscard]] Range range_of(int axis, std::span<const Point> points) const;
  [[nodiscard]] double middle(int axis, std::size_t k) const;
  void clip(const Polygon& polygon, int axis, std::size_t k, Polygon& out) const;
  /// Adds a measure of each of its parts to `measures_`.
  template <class Measure>
  void add(std::span<const Point> corners, const Measure& measure);
  void add_tetrahedron(const Simplex& simplex);

  std::array<std::vector<double>, 2> lines_;
  std::array<double, 2> tolerance_{};  ///< A corner this close to a line lies on it.
  std::array<Range, 2> ranges_;        ///< Of the simplex.
  std::vector<double> measures_;       ///< Within those, row by row.
};

}  // namespace mlqmc::inline geometry
