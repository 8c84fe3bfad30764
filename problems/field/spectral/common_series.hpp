#pragma once

#include <functional>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline problems {

struct SpectralLevel;

/// Makes the fields on several hierarchies of meshes parts of one series. They then have the same frequencies
/// about the same centre, and each mode takes the same normal. So two of them agree at a common point but for
/// the scales that either cuts off, just as two levels of one hierarchy do.
struct CommonSeries {
  Mesh outline;  ///< Only vertices: those of every hierarchy's level 0.
  /// Each field adds a function that gives its levels. All do so before any makes a sampler.
  std::vector<std::function<const SpectralLevel&(int level)>> members;
};

}  // namespace mlqmc::inline problems
