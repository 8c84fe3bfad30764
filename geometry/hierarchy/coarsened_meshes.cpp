#include "geometry/hierarchy/coarsened_meshes.hpp"

#include "geometry/coarsening/coarsening.hpp"

namespace mlqmc::inline geometry {

std::optional<EmbeddedMesh> coarsen(const EmbeddedMesh& fine) {
  std::optional<Mesh> box = coarsen(box_with_groups(fine));
  if (!box) return std::nullopt;
  std::vector<Index> domain_cells = std::move(box->regions.back().members);
  box->regions.pop_back();
  if (domain_cells.size() == fine.domain.cell_count()) return std::nullopt;
  return embed({std::move(*box), std::move(domain_cells)});
}

MeshSize CoarsenedMeshes::size(int level) const {
  if (level >= 0) {
    MeshSize size = meshes_->size(level);
    size.nested = size.nested && level > 0;
    return size;
  }
  const EmbeddedMesh& own = coarser_[-level - 1];
  return {static_cast<double>(own.box.vertices.size()), static_cast<double>(own.box.cell_count()),
          static_cast<double>(own.domain.vertices.size()), static_cast<double>(own.domain.cell_count()),
          false};
}

EmbeddedMesh CoarsenedMeshes::mesh(int level) const {
  if (level < 0) return coarser_[-level - 1];
  EmbeddedMesh own = meshes_->mesh(level);
  if (level == 0) own.parents.clear();
  return own;
}

}  // namespace mlqmc::inline geometry
