#pragma once

#include "problems/diffusion/boundary.hpp"

namespace mlqmc::inline problems {

/// One side of a facet.
struct CellFacet {
  enum class Kind : std::uint8_t {
    kPlain,      ///< It has no condition, and so no flow if it is exterior.
    kDirichlet,  ///< Each side has a flow of its own.
    kExchange,   ///< An inflow or a leak gives the water that leaves the domain there.
  };

  Index neighbour = kNoIndex;  ///< The cell on the other side.
  /// For each corner of this cell, that of the neighbour. The corners off the facet correspond to each other.
  std::array<std::uint8_t, 4> corners{};
  Kind kind = Kind::kPlain;

  /// The neighbour's coordinates of a point on the facet, which is opposite this cell's corner `opposite`.
  [[nodiscard]] Barycentric in_neighbour(const Barycentric& at, std::size_t opposite,
                                         std::size_t count) const {
    Barycentric result{};
    for (std::size_t j = 0; j < count; ++j) result[corners[j]] = at[j];
    result[corners[opposite]] = 0;
    return result;
  }
};

/// For each cell, its facet opposite each corner.
class CellFacets {
 public:
  CellFacets(const FunctionSpace& space, std::span<const BoundaryPart> parts);

  [[nodiscard]] const CellFacet& at(Index cell, std::size_t corner) const {
    return facets_[cell * corners_ + corner];
  }

  /// The number of pairs of a kExchange facet and one of its vertices, and the position of one.
  [[nodiscard]] std::size_t exchange_count() const { return exchanges_.size() * (corners_ - 1); }
  [[nodiscard]] Index exchange_position(const Facet& facet, Index vertex) const;

 private:
  std::size_t corners_;
  std::vector<CellFacet> facets_;
  std::vector<Facet> exchanges_;  ///< Sorted.
};

}  // namespace mlqmc::inline problems
