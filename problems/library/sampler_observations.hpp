#pragma once

#include "sampler_parameters.hpp"

namespace mlqmc {

/// Checks a user's observations, and kriges the field of mean 0 and variance 1 with them. Null if there are
/// none. It adds to the parameters' warnings.
std::shared_ptr<const Kriging> krige_observations(std::span<const FieldObservation> given, const Mesh& mesh,
                                                  SamplerParameters& parameters);

}  // namespace mlqmc
