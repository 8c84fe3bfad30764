#pragma once

#include "problems/fem/fitting/cell_sizes.hpp"
#include "problems/fem/fitting/cutter.hpp"

namespace mlqmc::inline problems {

/// The zones around the points, or in 3D the edges, of a cut mesh at which the solution may be singular:
/// where a jump has a corner, meets another, or crosses a boundary whose condition it changes. `sizes` are
/// those that the mesh had before it was cut.
std::vector<SizeZone> corner_zones(const SplitMesh& mesh, const Cutter& cutter, const CellSizes& sizes,
                                   const FittingParameters& parameters);

}  // namespace mlqmc::inline problems
