#pragma once

#include <memory>
#include <optional>

#include "geometry/hierarchy/hierarchy.hpp"

namespace mlqmc::inline geometry {

/// Coarsens the box and the domain together. Nothing if too few cells can be merged.
std::optional<EmbeddedMesh> coarsen(const EmbeddedMesh& fine);

/// A hierarchy with further levels −1, −2, … below its level 0.
class CoarsenedMeshes final : public MeshHierarchy {
 public:
  /// `coarser` begins with level −1.
  CoarsenedMeshes(std::shared_ptr<const MeshHierarchy> meshes, std::vector<EmbeddedMesh> coarser)
      : meshes_(std::move(meshes)), coarser_(std::move(coarser)) {}

  [[nodiscard]] int dimension() const override { return meshes_->dimension(); }
  [[nodiscard]] int first_level() const override { return -static_cast<int>(coarser_.size()); }
  [[nodiscard]] int levels() const override { return meshes_->levels(); }
  [[nodiscard]] double extent() const override { return meshes_->extent(); }
  [[nodiscard]] MeshSize size(int level) const override;
  [[nodiscard]] EmbeddedMesh mesh(int level) const override;

 private:
  std::shared_ptr<const MeshHierarchy> meshes_;
  std::vector<EmbeddedMesh> coarser_;
};

}  // namespace mlqmc::inline geometry
