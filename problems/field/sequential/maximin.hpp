#pragma once

#include <span>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline problems {

/// Points in an order in which each is as far as possible from those before it.
struct MaximinSequence {
  std::vector<Point> points;
  std::vector<double> gaps;  ///< From each to the nearest one before it; infinite for the first.

  /// Appends further points in that order, and returns the place of each. One that is there already keeps its
  /// place.
  std::vector<Index> extend(std::span<const Point> more);

  /// For each point from `first` on, the `count` nearest ones before it, or as many as there are.
  [[nodiscard]] std::vector<std::vector<Index>> nearest_before(std::size_t first, std::size_t count) const;
};

}  // namespace mlqmc::inline problems
