#pragma once

#include "mlqmc/matern.hpp"
#include "problems/field/field_method.hpp"

namespace mlqmc {

struct SamplerParameters {
  LevelLayout levels;
  FieldOptions field;
  double mean;
  double deviation;
  std::vector<std::string> warnings;
};

/// Checks a user's meshes, field and observations.
SamplerParameters sampler_parameters(const std::vector<MeshArrays>& meshes, const MaternField& field,
                                     std::span<const FieldObservation> observations);

}  // namespace mlqmc
