#pragma once

#include "mlqmc/matern.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Checks a user's meshes and field. The result has no equation and no outputs.
DiffusionParameters sampler_parameters(const std::vector<MeshArrays>& meshes, const MaternField& field);

}  // namespace mlqmc
