#pragma once

#include "geometry/mesh/simplex.hpp"

namespace mlqmc {

/// How the space between G and the sides of the box D is meshed.
///
/// A cell of size h at distance x adds about h⁴ exp(-2x / decay) to the variance of a level. For a given
/// number of cells the sum is least if h grows like exp(2x / (5 decay)). Where the decay is long beside G,
/// of extent L, far cells reach G only through smooth functions, and h may grow like 1 + 4x / L instead.
struct Padding {
  static constexpr double kGrowthPerDecay = 0.4;
  static constexpr double kGrowthPerExtent = 4;

  Point width{};
  /// The distance over which the padding's effect on G falls by e, along each axis. Zero keeps all cells
  /// the size of G's.
  Point decay_length{};
};

}  // namespace mlqmc
