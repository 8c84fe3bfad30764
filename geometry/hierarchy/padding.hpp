#pragma once

#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline geometry {

/// How to mesh the padding: the space between the domain G and the sides of the box D around it.
///
/// Cells grow with their distance x from G. A cell of size h adds about h⁴ exp(-2x / decay) to the variance
/// of a level. For a given number of cells the sum is least if h grows like exp(2x / (5 decay)). If the decay
/// length is long compared with the extent L of G, far cells affect G only through smooth functions, and h
/// may grow like 1 + 4x / L instead.
struct Padding {
  static constexpr double kGrowthPerDecay = 0.4;  ///< The 2/5 of the exponential law.
  static constexpr double kGrowthPerExtent = 4;   ///< The 4 of the linear law.

  Point width{};  ///< On each side of G, along each axis.
  /// The distance over which the padding's effect on G falls by a factor e, along each axis. Zero keeps all
  /// cells the size of G's.
  Point decay_length{};
  /// The correlation length along each of `axes`, relative to the others. An unstructured padding is meshed
  /// in coordinates divided by this, so that its cells resolve the field equally well in all directions.
  Point scale{1, 1, 1};
  /// The field's principal axes. They have no effect if the scale is 1 along all of them.
  std::array<Point, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
};

}  // namespace mlqmc::inline geometry
