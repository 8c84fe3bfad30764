#pragma once

#include "mlqmc/problem.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// Diffusion through a lognormal Matérn coefficient, on a hierarchy of meshes. Throws std::invalid_argument
/// if the levels below 0, which it sets up at once, do not fit in `memory_bytes`.
std::unique_ptr<Problem> make_diffusion_problem(DiffusionParameters parameters,
                                                double memory_bytes = kInfinity);

}  // namespace mlqmc::inline problems
