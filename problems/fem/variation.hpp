#pragma once

#include "geometry/mesh/facets.hpp"
#include "problems/fem/spatial_function.hpp"

namespace mlqmc::inline problems {

/// Whether a function varies within the cells by much of its range, on average. Its values at their centroids
/// may then alias it, alike on this mesh and on coarser ones.
bool varies_within_cells(const SpatialFunction& function, const Mesh& mesh);

/// Whether it departs anywhere from its linear interpolant on these facets. It must have one formula.
bool varies_between_vertices(const SpatialFunction& function, const Mesh& mesh,
                             std::span<const Facet> facets);

}  // namespace mlqmc::inline problems
