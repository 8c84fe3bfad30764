#include "geometry/mesh_list.hpp"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

#include "geometry/facets.hpp"

namespace mlqmc {
namespace {

void require_whole_box(const Mesh& mesh) {
  const std::vector<bool> on_side = on_bounding_box(mesh);
  for (const Facet& facet : exterior_facets(mesh)) {
    for (const Index vertex : std::span(facet).first(mesh.dimension)) {
      if (on_side[vertex]) continue;
      throw std::invalid_argument(
          fmt::format("the mesh has a hole or a crack at {}; it must fill a box, with shared vertices",
                      to_text(mesh.vertices[vertex], mesh.dimension)));
    }
  }
  if (std::abs(measure(mesh) / bounding_box(mesh.vertices).measure(mesh.dimension) - 1) > 1e-8) {
    throw std::invalid_argument("the mesh must fill a box with sides along the axes, without overlaps");
  }
}

void require_refinement(const EmbeddedMesh& coarse, const EmbeddedMesh& fine) {
  const Box before = bounding_box(coarse.box.vertices);
  const Box now = bounding_box(fine.box.vertices);
  const auto far = [&](const Point& gap) { return dot(gap, gap) > 1e-18 * dot(now.extent(), now.extent()); };
  if (coarse.box.dimension != fine.box.dimension || far(now.min - before.min) || far(now.max - before.max)) {
    throw std::invalid_argument("its box differs from that of the mesh before; all levels must mesh one box");
  }
  if (fine.domain.cell_count() <= coarse.domain.cell_count()) {
    throw std::invalid_argument(
        "it has no more cells than the mesh before; list the meshes from coarse to fine");
  }
}

}  // namespace

void MeshList::add(Mesh box, const std::string& region) {
  require_whole_box(box);
  const std::vector<Index> cells = require_group(box.regions, region).members;
  EmbeddedMesh mesh = embed(std::move(box), cells);
  if (!meshes_.empty()) require_refinement(meshes_.back(), mesh);
  meshes_.push_back(std::move(mesh));
}

MeshSize MeshList::size(int level) const {
  const EmbeddedMesh& mesh = meshes_[level];
  return {static_cast<double>(mesh.box.vertices.size()), static_cast<double>(mesh.box.cell_count()),
          static_cast<double>(mesh.domain.vertices.size()), static_cast<double>(mesh.domain.cell_count()),
          false};
}

}  // namespace mlqmc
