#include "problems/diffusion/transport/vertex_patch.hpp"

namespace mlqmc::inline problems {

bool VertexPatch::try_ring(const FunctionSpace& space, const CellFacets& facets, Index vertex) {
  const auto cells = space.cells(vertex);
  Member member{cells[0], static_cast<Index>(space.local_index(cells[0], vertex))};
  Index exit = (member.corner + 1) % 3;
  for (Index k = 0; k < cells.size(); ++k) {
    const CellFacet& facet = facets.at(member.cell, exit);
    const bool is_last = k + 1 == cells.size();
    if (facet.kind != CellFacet::Kind::kPlain || facet.neighbour == kNoIndex ||
        (facet.neighbour == cells[0]) != is_last)
      break;
    member.outflows[exit] = 2 * k;
    members.push_back(member);
    links.push_back({k, exit, is_last ? 0 : k + 1, facet.corners[exit]});
    member = {facet.neighbour, facet.corners[member.corner]};
    (is_last ? members[0] : member).outflows[facet.corners[exit]] = 2 * k + 1;
    exit = 3 - member.corner - facet.corners[exit];
  }
  if (members.size() == cells.size()) return true;
  members.clear();
  links.clear();
  return false;
}

VertexPatch::VertexPatch(const FunctionSpace& space, const CellFacets& facets, Index vertex) {
  const Mesh& mesh = space.mesh();
  members.reserve(space.cells(vertex).size());
  links.reserve(mesh.dimension * space.cells(vertex).size() / 2);
  is_ring = mesh.dimension == 2 && try_ring(space, facets, vertex);
  if (is_ring) return;
  const auto member_of = [&](Index cell) {
    const Index found = std::ranges::find(members, cell, &Member::cell) - members.begin();
    if (found == members.size())
      members.push_back({cell, static_cast<Index>(space.local_index(cell, vertex))});
    return found;
  };
  const auto add_link = [&](Index own, Index corner) {
    const Index cell = members[own].cell;
    const CellFacet& facet = facets.at(cell, corner);
    Link link{own, corner};
    if (facet.kind == CellFacet::Kind::kExchange)
      link.exchange = facets.exchange_position(facet_opposite(mesh.cell(cell), corner), vertex);
    if (facet.kind == CellFacet::Kind::kDirichlet) {
      has_dirichlet_link = true;
    } else if (facet.neighbour != kNoIndex) {
      link.second = member_of(facet.neighbour);
      link.second_facet = facet.corners[corner];
      members[link.second].outflows[link.second_facet] = 2 * links.size() + 1;
      bandwidth = std::max<std::size_t>(bandwidth, link.second - own);
    } else if (link.exchange == kNoIndex) {
      return;
    }
    members[own].outflows[corner] = 2 * links.size();
    links.push_back(link);
  };

  Index next = 0;
  for (const Index start : space.cells(vertex)) {
    for (member_of(start); next < members.size(); ++next) {
      for (Index corner = 0; corner < mesh.corners(); ++corner) {
        if (corner != members[next].corner && members[next].outflows[corner] == kNoIndex)
          add_link(next, corner);
      }
      members[next].reach = members.size();
    }
  }
}

}  // namespace mlqmc::inline problems
