#pragma once

#include "geometry/hierarchy/hierarchy.hpp"

namespace mlqmc::inline geometry {

/// One mesh of the box, and its refinements: each level bisects every edge.
class RefinedMeshes final : public MeshHierarchy {
 public:
  explicit RefinedMeshes(BoxMesh coarsest);

  [[nodiscard]] int dimension() const override { return coarsest_.mesh.dimension; }
  [[nodiscard]] int levels() const override { return static_cast<int>(sizes_.size()); }
  [[nodiscard]] double extent() const override { return extent_; }
  [[nodiscard]] MeshSize size(int level) const override { return sizes_[level]; }
  [[nodiscard]] EmbeddedMesh mesh(int level) const override;

 private:
  BoxMesh coarsest_;
  double extent_ = 0;
  std::vector<MeshSize> sizes_;
};

}  // namespace mlqmc::inline geometry
