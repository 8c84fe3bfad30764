#pragma once

#include "geometry/facets.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// A condition and the facets of one mesh that it holds on.
struct BoundaryPart {
  BoundaryCondition condition;
  std::vector<Facet> facets;
};

/// Throws std::invalid_argument if two conditions share a facet.
std::vector<BoundaryPart> place_conditions(const Mesh& mesh, std::span<const BoundaryCondition> conditions);

/// The vertices where the solution is given.
struct FixedValues {
  /// For each vertex, the measure of the facets around it that fix the solution; 0 if it is free.
  std::vector<double> weights;
  /// For each vertex; where boundaries meet, their mean by that measure.
  std::vector<double> values;
};

/// Throws std::invalid_argument if a connected part of the mesh has no fixed value.
FixedValues fixed_values(const Mesh& mesh, std::span<const BoundaryPart> parts);

}  // namespace mlqmc
