#pragma once

#include "geometry/mesh/facets.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// A condition and the facets of one mesh that it holds on.
struct BoundaryPart {
  BoundaryCondition condition;
  std::vector<Facet> facets;
};

/// Throws std::invalid_argument if two conditions share a facet.
std::vector<BoundaryPart> place_conditions(const Mesh& mesh, std::span<const BoundaryCondition> conditions);

/// The facets of a boundary as an output means it: kRemainder is the part so named, or else the whole
/// exterior.
std::vector<Facet> named_facets(const Mesh& mesh, std::span<const BoundaryPart> parts,
                                const std::string& name);

/// A facet of this boundary that lies inside the domain and has no condition, if there is one. No flow leaves
/// the domain there, whatever crosses it.
std::optional<Facet> find_open_interior_facet(const Mesh& mesh, std::span<const BoundaryPart> parts,
                                              const std::string& name);

}  // namespace mlqmc::inline problems
