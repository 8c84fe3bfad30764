#pragma once

#include "mlqmc/problem.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Diffusion through a lognormal Matérn coefficient, on a hierarchy of meshes.
std::unique_ptr<Problem> make_diffusion_problem(DiffusionParameters parameters);

}  // namespace mlqmc
