#pragma once

#include <functional>

#include "geometry/hierarchy/hierarchy.hpp"
#include "geometry/hierarchy/padding.hpp"

namespace mlqmc::inline geometry {

struct BoxLayout {
  int dimension = 0;
  Box domain;
  std::array<std::size_t, 3> cells{};  ///< Per side of G on level 0.
  bool nested = true;                  ///< If not, the cells' diagonals change from level to level.
  Padding padding;
};

/// Structured meshes of a box G inside a padded box. Each level halves the cells of G.
/// The sides of G are the boundaries xmin, xmax, ymin, … with tags from 1.
class BoxHierarchy final : public MeshHierarchy {
 public:
  /// `add_groups`, if given, is called on each level's mesh of G.
  explicit BoxHierarchy(const BoxLayout& layout, std::function<void(Mesh&)> add_groups = {})
      : layout_(layout), add_groups_(std::move(add_groups)) {}

  [[nodiscard]] int dimension() const override { return layout_.dimension; }
  [[nodiscard]] int levels() const override;
  [[nodiscard]] double extent() const override {
    return std::pow(layout_.domain.measure(dimension()), 1.0 / dimension());
  }
  [[nodiscard]] MeshSize size(int level) const override;
  [[nodiscard]] EmbeddedMesh mesh(int level) const override;

 private:
  BoxLayout layout_;
  std::function<void(Mesh&)> add_groups_;
};

}  // namespace mlqmc::inline geometry
