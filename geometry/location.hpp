#pragma once

#include "geometry/mesh.hpp"

namespace mlqmc {

/// The cell that holds a point, or else that comes closest to it.
struct Location {
  Index cell = kNoIndex;
  Barycentric weights{};       ///< None negative.
  double outside = Box::kFar;  ///< How far the point is from the cell, in units of the cell's heights.
};

/// Looks at every cell.
Location locate(const Mesh& mesh, const Point& point);

/// Through a search tree.
std::vector<Location> locate_all(const Mesh& mesh, std::span<const Point> points);

/// The piecewise linear function with these values at the vertices.
std::vector<double> interpolate(const Mesh& mesh, std::span<const double> values,
                                std::span<const Location> locations);

}  // namespace mlqmc
