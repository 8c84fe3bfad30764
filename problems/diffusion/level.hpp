#pragma once

#include "mlqmc/problem.hpp"
#include "problems/diffusion/mesh_levels.hpp"

namespace mlqmc {

/// A field sampler, and the models that its fields go to. The parameters and the meshes must outlive it.
class DiffusionLevel final : public Level {
 public:
  DiffusionLevel(const DiffusionParameters& parameters, std::shared_ptr<const FieldLevel> fields)
      : parameters_(&parameters), fields_(std::move(fields)) {}

  [[nodiscard]] LevelInfo info() const override;
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override;
  /// The field and the solution of one sample, which is always the same; none if it has no solution.
  [[nodiscard]] std::vector<Picture> pictures() const;

 private:
  class LevelWorkspace;

  const DiffusionParameters* parameters_;
  std::shared_ptr<const FieldLevel> fields_;
};

}  // namespace mlqmc
