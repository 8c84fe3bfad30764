// The choices and costs that follow from mesh sizes alone.
#pragma once

#include "mlqmc/problem.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// The same for a mesh wherever it is used, so that the levels telescope. Unless given, the tolerance falls
/// like the discretization error and stays far below it.
SolverOptions solver_options(const DiffusionParameters& parameters, int level, bool for_field);

NoiseChoice noise_choice(const DiffusionParameters& parameters, LevelKey key);

Cost level_cost(const DiffusionParameters& parameters, LevelKey key);

}  // namespace mlqmc
