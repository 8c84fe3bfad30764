#include "problems/diffusion/transport/cell_facets.hpp"

namespace mlqmc::inline problems {
namespace {

/// Calls `visit(cell, corner)` for the cells that have this facet, with their corner opposite it.
template <class Visit>
void for_each_side(const FunctionSpace& space, const Facet& facet, const Visit& visit) {
  for (const Index cell : space.cells(facet[0])) {
    const auto vertices = space.mesh().cell(cell);
    std::size_t opposite = 0;
    int off_facet = 0;
    for (std::size_t corner = 0; corner < vertices.size(); ++corner) {
      if (vertices[corner] == facet[0] || vertices[corner] == facet[1] || vertices[corner] == facet[2])
        continue;
      opposite = corner;
      ++off_facet;
    }
    if (off_facet == 1) visit(cell, opposite);
  }
}

}  // namespace

CellFacets::CellFacets(const FunctionSpace& space, std::span<const BoundaryPart> parts)
    : corners_(space.mesh().corners()), facets_(space.mesh().cell_vertices.size()) {
  const Mesh& mesh = space.mesh();
  for_each_index(facets_.size(), [&](std::size_t k) {
    const auto own = mesh.cell(k / corners_);
    for_each_side(space, facet_opposite(own, k % corners_), [&](Index cell, std::size_t opposite) {
      if (cell == k / corners_) return;
      facets_[k].neighbour = cell;
      for (std::size_t corner = 0; corner < corners_; ++corner)
        facets_[k].corners[corner] = corner == k % corners_ ? opposite : space.local_index(cell, own[corner]);
    });
  });
  for (const BoundaryPart& part : parts) {
    const bool is_dirichlet = part.condition.kind == BoundaryCondition::Kind::kDirichlet;
    for (const Facet& facet : part.facets) {
      for_each_side(space, facet, [&](Index cell, std::size_t opposite) {
        facets_[cell * corners_ + opposite].kind =
            is_dirichlet ? CellFacet::Kind::kDirichlet : CellFacet::Kind::kExchange;
      });
    }
    if (!is_dirichlet) std::ranges::copy(part.facets, std::back_inserter(exchanges_));
  }
  std::ranges::sort(exchanges_);
}

Index CellFacets::exchange_position(const Facet& facet, Index vertex) const {
  return (std::ranges::lower_bound(exchanges_, facet) - exchanges_.begin()) * (corners_ - 1) +
         (std::ranges::find(facet, vertex) - facet.begin());
}

}  // namespace mlqmc::inline problems
