#include "geometry/mesh/facets.hpp"

namespace mlqmc {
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

std::vector<Facet> exterior_facets(const Mesh& mesh) {
  const AdjacencyList<Index> cells = cells_by_vertex(mesh);
  // Each facet is found from its first vertex; meeting it a second time cancels it.
  const auto unpaired_facets = [&](std::size_t vertex, std::vector<Facet>& facets) {
    const std::ptrdiff_t first = std::ssize(facets);
    for (const Index cell : cells[vertex]) {
      for (std::size_t corner = 0; corner < mesh.corners(); ++corner) {
        const Facet facet = facet_opposite(mesh.cell(cell), corner);
        if (facet[0] != vertex) continue;
        const auto twin = std::find_if(facets.begin() + first, facets.end(), [&](const Facet& other) {
          return other[1] == facet[1] && other[2] == facet[2];
        });
        if (twin == facets.end()) {
          facets.push_back(facet);
        } else {
          *twin = facets.back();
          facets.pop_back();
        }
      }
    }
    std::sort(facets.begin() + first, facets.end());
  };
  return build_rows<Facet>(mesh.vertices.size(), unpaired_facets).items;
}

std::vector<Index> vertices_of(std::span<const Facet> facets) {
  std::vector<Index> vertices;
  for (const Facet& facet : facets) std::ranges::remove_copy(facet, std::back_inserter(vertices), kNoIndex);
  std::ranges::sort(vertices);
  vertices.erase(std::ranges::unique(vertices).begin(), vertices.end());
  return vertices;
}

}  // namespace mlqmc
