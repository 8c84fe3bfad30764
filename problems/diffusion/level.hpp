#pragma once

#include "mlqmc/problem.hpp"
#include "problems/diffusion/mesh_levels.hpp"

namespace mlqmc {

/// A field sampler, and the models that its fields go to. The parameters and the meshes must outlive it.
class DiffusionLevel final : public Level {
 public:
  DiffusionLevel(const DiffusionParameters& parameters, FieldLevel fields)
      : parameters_(&parameters), fields_(std::move(fields)) {}

  [[nodiscard]] LevelInfo info() const override;
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override;

 private:
  class LevelWorkspace;

  const DiffusionParameters* parameters_;
  FieldLevel fields_;
};

}  // namespace mlqmc
