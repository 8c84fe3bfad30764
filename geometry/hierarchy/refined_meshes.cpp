#include "geometry/hierarchy/refined_meshes.hpp"

#include <algorithm>

#include "geometry/hierarchy/bisection.hpp"
#include "geometry/mesh/edges.hpp"
#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// The numbers of vertices, edges, triangles and tetrahedra.
struct SimplexCounts {
  explicit SimplexCounts(const Mesh& mesh) {
    const auto cells = static_cast<double>(mesh.cell_count());
    of[0] = static_cast<double>(mesh.vertices.size());
    of[1] = static_cast<double>(MeshEdges(mesh, cells_by_vertex(mesh)).size());
    of[2] = mesh.dimension == 3 ? 2 * cells + static_cast<double>(exterior_facets(mesh).size()) / 2 : 0;
    of[mesh.dimension] = cells;
  }

  void bisect() { of = {of[0] + of[1], 2 * of[1] + 3 * of[2] + of[3], 4 * of[2] + 8 * of[3], 8 * of[3]}; }

  std::array<double, 4> of{};
};

}  // namespace

RefinedMeshes::RefinedMeshes(BoxMesh coarsest) : coarsest_(std::move(coarsest)) {
  const int top = coarsest_.mesh.dimension;
  SimplexCounts box(coarsest_.mesh);
  const Mesh own = embed(coarsest_).domain;
  extent_ = std::pow(measure(own), 1.0 / top);
  SimplexCounts domain(own);
  for (; sizes_.empty() || box.of[top] <= kMostCells; box.bisect(), domain.bisect()) {
    sizes_.push_back({box.of[0], box.of[top], domain.of[0], domain.of[top], !sizes_.empty()});
  }
}

EmbeddedMesh RefinedMeshes::mesh(int level) const {
  BoxMesh marked = coarsest_;
  std::vector<Edge> parents;
  for (int k = 0; k < level; ++k)
    marked = {bisect(marked.mesh, parents), child_cells(marked.domain_cells, dimension())};
  EmbeddedMesh result = embed(std::move(marked));
  result.parents = std::move(parents);
  return result;
}

}  // namespace mlqmc::inline geometry
