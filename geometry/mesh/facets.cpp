#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// The finalizer of SplitMix64.
std::uint64_t scrambled_bits(std::uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return bits ^ bits >> 31;
}

/// The facets whose vertices are all exterior, as the places of their opposite corners in `cell_vertices`.
/// Each vertex gets the exclusive or of a hash of each of its cells' facets that have it. Interior facets
/// come twice and cancel, so that is 0 for an interior vertex, and for an exterior one only by a chance of
/// 2⁻⁶⁴.
template <std::size_t kCorners>
std::vector<Index> exterior_candidates(const Mesh& mesh) {
  const std::vector<Index>& corners = mesh.cell_vertices;
  std::vector<std::uint64_t> unpaired(mesh.vertices.size());
  for (std::size_t first = 0; first < corners.size(); first += kCorners) {
    std::array<std::uint64_t, kCorners> hashes;
    std::uint64_t sum = 0;
    for (std::size_t k = 0; k < kCorners; ++k) sum += hashes[k] = scrambled_bits(corners[first + k] + 1);
    std::uint64_t all = 0;
    for (std::uint64_t& hash : hashes) all ^= hash = scrambled_bits(sum - hash);
    for (std::size_t k = 0; k < kCorners; ++k) unpaired[corners[first + k]] ^= all ^ hashes[k];
  }
  std::vector<Index> places;
  for (std::size_t first = 0; first < corners.size(); first += kCorners) {
    std::size_t interior = 0;
    for (std::size_t k = 0; k < kCorners; ++k) interior += unpaired[corners[first + k]] == 0 ? 1 : 0;
    for (std::size_t k = 0; interior <= 1 && k < kCorners; ++k) {
      if (interior == 0 || unpaired[corners[first + k]] == 0) places.push_back(first + k);
    }
  }
  return places;
}

}  // namespace

Facet facet_opposite(std::span<const Index> cell, std::size_t corner) {
  std::array<Index, 3> vertices{};
  for (std::size_t k = 0; k + 1 < cell.size(); ++k) vertices[k] = cell[k < corner ? k : k + 1];
  return make_facet(std::span(vertices).first(cell.size() - 1));
}

Facet make_facet(std::span<const Index> vertices) {
  const Index a = vertices[0];
  const Index b = vertices.size() > 1 ? vertices[1] : kNoIndex;
  const Index c = vertices.size() > 2 ? vertices[2] : kNoIndex;
  const Index low = std::min({a, b, c});
  const Index high = std::max({a, b, c});
  return {low, a ^ b ^ c ^ low ^ high, high};
}

std::vector<Facet> facets_of(const Mesh& mesh, const Group& boundary) {
  std::vector<Facet> facets;
  for (std::size_t first = 0; first < boundary.members.size(); first += mesh.dimension) {
    facets.push_back(make_facet(std::span(boundary.members).subspan(first, mesh.dimension)));
  }
  std::ranges::sort(facets);
  facets.erase(std::ranges::unique(facets).begin(), facets.end());
  return facets;
}

std::vector<ExteriorFacet> sided_exterior_facets(const Mesh& mesh) {
  const auto find =
      std::array{exterior_candidates<2>, exterior_candidates<3>, exterior_candidates<4>}[mesh.dimension - 1];
  const std::vector<Index> candidates = find(mesh);
  AdjacencyList<ExteriorFacet> rows = bucket_rows<ExteriorFacet>(mesh.vertices.size(), [&](const auto& emit) {
    for (const Index place : candidates) {
      const Facet facet = facet_opposite(mesh.cell(place / mesh.corners()), place % mesh.corners());
      emit(facet[0], {facet, mesh.cell_vertices[place]});
    }
  });
  // Meeting a facet a second time cancels it.
  std::vector<ExteriorFacet> exterior;
  for (std::size_t vertex = 0; vertex < rows.size(); ++vertex) {
    std::ranges::sort(rows.items.begin() + rows.offsets[vertex],
                      rows.items.begin() + rows.offsets[vertex + 1], {}, &ExteriorFacet::facet);
    for (const ExteriorFacet& side : rows[vertex]) {
      if (!exterior.empty() && exterior.back().facet == side.facet) {
        exterior.pop_back();
      } else {
        exterior.push_back(side);
      }
    }
  }
  return exterior;
}

std::vector<Facet> exterior_facets(const Mesh& mesh) {
  std::vector<Facet> facets;
  for (const ExteriorFacet& side : sided_exterior_facets(mesh)) facets.push_back(side.facet);
  return facets;
}

std::vector<Index> vertices_of(std::span<const Facet> facets) {
  std::vector<Index> vertices;
  for (const Facet& facet : facets) std::ranges::remove_copy(facet, std::back_inserter(vertices), kNoIndex);
  std::ranges::sort(vertices);
  vertices.erase(std::ranges::unique(vertices).begin(), vertices.end());
  return vertices;
}

}  // namespace mlqmc::inline geometry
