#pragma once

#include "mlqmc/matern.hpp"
#include "problems/field/field_method.hpp"
#include "problems/field/transform/field_transform.hpp"

namespace mlqmc {

struct SamplerParameters {
  LevelLayout levels;
  FieldOptions field;
  double mean;
  double deviation;
  std::vector<std::string> warnings;
  std::shared_ptr<const FieldTransform> transform;  ///< Null for none.
  std::vector<PointwiseTransform> transforms;       ///< That at the vertices of each level.
};

/// Checks a user's meshes, field, observations and transform.
SamplerParameters sampler_parameters(const std::vector<MeshArrays>& meshes, const MaternField& field,
                                     std::span<const FieldObservation> observations,
                                     const std::optional<std::string>& transform = {});

}  // namespace mlqmc
