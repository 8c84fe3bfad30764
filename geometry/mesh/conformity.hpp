#pragma once

#include "geometry/mesh/facets.hpp"

namespace mlqmc {

/// Throws std::invalid_argument if the mesh has no exterior facets, or if two of their vertices coincide.
/// Cells that touch there share no unknowns, so a solver would take the seam for a wall.
void require_conforming(const Mesh& mesh, std::span<const Facet> exterior);

}  // namespace mlqmc
