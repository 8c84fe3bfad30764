#pragma once

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {

/// Empty space between the layers of a 3D mesh whose vertices stand in vertical columns.
struct Voids {
  double share = 0;   ///< Of the columns that have one.
  Point place{};      ///< The foot of the highest,
  double height = 0;  ///< and its height.
};

/// A void lies between a vertex on a surface that faces up, and the next above it if that is on one that
/// faces down.
Voids find_voids(const Mesh& mesh, std::span<const ExteriorFacet> exterior);

}  // namespace mlqmc::inline geometry
