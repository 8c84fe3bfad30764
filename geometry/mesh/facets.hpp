#pragma once

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// A facet's vertices in ascending order, followed by kNoIndex.
using Facet = std::array<Index, 3>;

Facet make_facet(std::span<const Index> vertices);

/// The facet of a cell that does not have this corner.
Facet facet_opposite(std::span<const Index> cell, std::size_t corner);

inline Simplex facet_simplex(const Mesh& mesh, const Facet& facet) {
  return mesh.simplex(std::span(facet).first(mesh.dimension));
}

/// The facets of a boundary group, sorted and without repeats.
std::vector<Facet> facets_of(const Mesh& mesh, const Group& boundary);

/// The facets that belong to one cell only, sorted.
std::vector<Facet> exterior_facets(const Mesh& mesh);

struct ExteriorFacet {
  Facet facet;
  Index opposite;  ///< The other vertex of its cell.
};

/// The same, each with the side on which its cell lies.
std::vector<ExteriorFacet> sided_exterior_facets(const Mesh& mesh);

/// In ascending order.
std::vector<Index> vertices_of(std::span<const Facet> facets);

}  // namespace mlqmc::inline geometry
