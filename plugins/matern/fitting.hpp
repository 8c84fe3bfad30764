#pragma once

#include "groups.hpp"
#include "problems/diffusion/parameters.hpp"
#include "problems/fem/fitting/fitted_meshes.hpp"

namespace mlqmc::plugins {

/// A function of a study, and what it is to the equation.
struct StudyFunction {
  const SpatialFunction* function;
  FittedExpression::Role role;
  const BoundaryCondition* condition = nullptr;  ///< Null if it is taken in cells.
};

std::vector<StudyFunction> study_functions(const DiffusionParameters& parameters);

/// Makes a study's levels follow the groups that it chooses by "where", and the branches of its functions.
class StudyFit {
 public:
  /// `groups` are not in the background's meshes yet.
  StudyFit(std::shared_ptr<const MeshHierarchy> background, StudyGroups groups);

  void follow_functions(const DiffusionParameters& parameters);
  /// Gives level 0 cells of this size at the surfaces of one of the expressions, if that takes few enough.
  bool try_cell_size(std::size_t expression, double size);
  /// For the same meshes in a padding.
  void set_background(std::shared_ptr<const MeshHierarchy> background);

  [[nodiscard]] EmbeddedMesh background_level_0() const {
    return fitted_->is_needed() ? background_->mesh(0) : level_0_;
  }
  /// Fitted to all that it has been given so far.
  [[nodiscard]] const EmbeddedMesh& level_0() const { return level_0_; }
  [[nodiscard]] const FittedMeshes& meshes() const { return *fitted_; }
  /// All levels, given the background with any coarser levels.
  std::shared_ptr<const MeshHierarchy> levels(std::shared_ptr<const MeshHierarchy> background);

 private:
  void fit();

  StudyGroups groups_;
  std::vector<FittedExpression> expressions_;
  std::shared_ptr<const MeshHierarchy> background_;
  std::shared_ptr<FittedMeshes> fitted_;
  EmbeddedMesh level_0_;
};

/// For levels that are not fitted: a warning for each function, and each of the groups' `conditions`, with a
/// jump that their mesh does not follow.
void warn_of_unfollowed_jumps(const EmbeddedMesh& mesh, std::vector<FittedExpression> conditions,
                              DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
