#pragma once

#include "mlqmc/problem.hpp"
#include "problems/diffusion/mesh_level.hpp"
#include "problems/matern/field_sampler.hpp"

namespace mlqmc {

/// A field sampler, and the models that its fields go to. The parameters and the meshes must outlive it.
class DiffusionLevel final : public Level {
 public:
  DiffusionLevel(const DiffusionParameters& parameters, std::unique_ptr<FieldSampler> sampler,
                 const MeshLevel& fine, const MeshLevel* coarse, std::uint64_t fingerprint)
      : parameters_(&parameters),
        sampler_(std::move(sampler)),
        fine_(&fine),
        coarse_(coarse),
        fingerprint_(fingerprint) {}

  [[nodiscard]] LevelInfo info() const override;
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override;

 private:
  class LevelWorkspace;

  const DiffusionParameters* parameters_;
  std::unique_ptr<FieldSampler> sampler_;
  const MeshLevel* fine_;
  const MeshLevel* coarse_;
  std::uint64_t fingerprint_;
};

}  // namespace mlqmc
