#pragma once

#include "geometry/hierarchy/hierarchy.hpp"
#include "problems/fem/fitting/cell_sizes.hpp"
#include "problems/fem/fitting/interfaces.hpp"

namespace mlqmc::inline problems {

/// The levels of a background hierarchy, each fitted to the surfaces where some expressions change their
/// branch:
///
/// 1. Its cells are bisected where a surface is too curved or a feature too thin for level 0, and towards the
///    surfaces' corners.
/// 2. They are cut along the surfaces.
///
/// Each level is cut anew. So the flat cells of a cut are a falling share of all, their shapes do not pass on
/// to finer levels, and a curve is followed more closely each time. A surface that a parameter moves is left
/// out.
class FittedMeshes final : public MeshHierarchy {
 public:
  /// `add_groups`, if given, is called on each fitted mesh of the domain.
  FittedMeshes(std::shared_ptr<const MeshHierarchy> background, std::vector<FittedExpression> expressions,
               std::function<void(Mesh&)> add_groups = {}, const FittingParameters& parameters = {});

  /// Whether the background's levels from 0 upward do not all follow the surfaces by themselves.
  [[nodiscard]] bool is_needed() const { return is_needed_; }
  [[nodiscard]] bool has_curves() const { return has_curves_; }
  /// Whether a feature sets the size of some cells of level 0. Coarser levels then have the same cells there.
  [[nodiscard]] bool has_fixed_cells() const { return has_fixed_cells_; }
  /// As they were given, less any refinement that would have taken too many cells.
  [[nodiscard]] std::span<const FittedExpression> expressions() const { return expressions_; }
  /// For a background that has gained coarser levels.
  void set_background(std::shared_ptr<const MeshHierarchy> background) {
    background_ = std::move(background);
  }

  [[nodiscard]] int dimension() const override { return background_->dimension(); }
  [[nodiscard]] int first_level() const override { return background_->first_level(); }
  [[nodiscard]] int levels() const override;
  [[nodiscard]] double extent() const override { return background_->extent(); }
  [[nodiscard]] MeshSize size(int level) const override;
  [[nodiscard]] EmbeddedMesh mesh(int level) const override;

 private:
  /// Finds the sizes, and fits level 0.
  void fit_level_0(const EmbeddedMesh& background);
  /// The background's cells on a level, over those on level 0.
  [[nodiscard]] double growth(int level) const;

  std::shared_ptr<const MeshHierarchy> background_;
  std::vector<FittedExpression> expressions_;
  std::function<void(Mesh&)> add_groups_;
  FittingParameters parameters_;
  Box bounds_;
  CellSizes sizes_;
  bool is_needed_ = false;
  bool has_curves_ = false;
  bool has_fixed_cells_ = false;
  std::optional<EmbeddedMesh> level_0_;  ///< If it is needed.
  double bisected_cells_ = 0;            ///< That the first step adds to level 0.
  double cut_cells_ = 0;                 ///< That the second adds.
};

}  // namespace mlqmc::inline problems
