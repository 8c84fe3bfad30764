#pragma once

#include "problems/diffusion/transport/cell_facets.hpp"

namespace mlqmc::inline problems {

/// The cells around one vertex, and those of their facets at the vertex through which water may flow.
struct VertexPatch {
  VertexPatch(const FunctionSpace& space, const CellFacets& facets, Index vertex);

  struct Member {
    Index cell;
    Index corner;     ///< That is the vertex.
    Index reach = 0;  ///< No member up to this one is linked to one at or beyond this position.
    /// For the facet opposite each corner, the position of the member's outflow in the patch's results: twice
    /// the link's, and one more for its second side. kNoIndex if the facet has no link.
    std::array<Index, 4> outflows{kNoIndex, kNoIndex, kNoIndex, kNoIndex};
  };

  /// A facet between two members, or one side of a facet on the exterior or with a Dirichlet condition.
  struct Link {
    Index first;
    Index first_facet;  ///< By its opposite corner.
    Index second = kNoIndex;
    Index second_facet = 0;
    /// Its position among the exchanges. A link with one side and none is Dirichlet.
    Index exchange = kNoIndex;
  };

  /// In breadth-first order, so that linked members are at most `bandwidth` apart.
  std::vector<Member> members;
  std::vector<Link> links;
  std::size_t bandwidth = 0;
  bool has_dirichlet_link = false;
  /// Whether the members form a ring with no conditions, as most do in 2D. Link k then leads from member k to
  /// the next one instead, and the last back to the first.
  bool is_ring = false;

 private:
  bool try_ring(const FunctionSpace& space, const CellFacets& facets, Index vertex);
};

}  // namespace mlqmc::inline problems
