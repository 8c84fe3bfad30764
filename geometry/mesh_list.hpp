#pragma once

#include "geometry/hierarchy.hpp"

namespace mlqmc {

/// Given meshes of one box, in which a region is the domain.
class MeshList final : public MeshHierarchy {
 public:
  /// Throws std::invalid_argument unless the mesh fills the same box as the earlier ones, and more finely.
  void add(Mesh box, const std::string& region);

  [[nodiscard]] int dimension() const override { return meshes_.front().box.dimension; }
  [[nodiscard]] int levels() const override { return static_cast<int>(meshes_.size()); }
  [[nodiscard]] MeshSize size(int level) const override;
  [[nodiscard]] EmbeddedMesh mesh(int level) const override { return meshes_[level]; }

 private:
  std::vector<EmbeddedMesh> meshes_;
};

}  // namespace mlqmc
