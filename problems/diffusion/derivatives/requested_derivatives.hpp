#pragma once

#include "problems/diffusion/derivatives/linearized_model.hpp"
#include "problems/field/direction_fields.hpp"

namespace mlqmc::inline problems {

/// Answers the tangents and the adjoint of Batch::request, for one half of a level.
class RequestedDerivatives {
 public:
  /// All must outlive it. The half has the `values` of the sampler from `first_value` on.
  struct Half {
    const DiffusionParameters* parameters;
    const FieldSampler* sampler;
    std::size_t first_value;
    std::size_t values;
    const LevelModel* model;
    LevelModel::Worker* worker;
  };
  explicit RequestedDerivatives(const Half& half);

  /// The worker has just evaluated the batch, with these arguments.
  void answer(const Batch& batch, std::span<const Pack> unit_field, std::span<const Pack> parameters);

 private:
  void write_tangents(const Batch& batch);
  void set_effect(const mlqmc_request& request, std::size_t direction, ParameterEffect& effect);
  /// Returns the lanes for which the field's solver has failed.
  LaneMask write_gradient(const Batch& batch);

  Half half_;
  LinearizedModel model_;
  DirectionFields direction_fields_;
  std::optional<ParameterEffects> parameter_effects_;  ///< Empty without parameters.
  std::unique_ptr<FieldSampler::Worker> sampler_;      ///< Null until an adjoint needs it.
  std::vector<Pack> parameter_normals_;
  PerLane<ParameterEffect> effects_;
  std::vector<Pack> tangents_;
};

}  // namespace mlqmc::inline problems
