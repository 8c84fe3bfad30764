#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"

namespace mlqmc::inline geometry {

/// Splits every edge at its midpoint. `parents` are as in EmbeddedMesh, and come out sorted.
Mesh bisect(const Mesh& coarse, std::vector<Edge>& parents);

/// The cells into which that splits these.
std::vector<Index> child_cells(std::span<const Index> cells, int dimension);

}  // namespace mlqmc::inline geometry
