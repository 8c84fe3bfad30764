// How the field is discretized: its basis, its method and upscaling.
#pragma once

#include "domain.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Reads "noise".
NoiseOptions read_noise(const Setting& noise, int dimension);

/// Reads "upscaling", and chooses the field's method. A resumed run keeps both as it began: `resumed` is the
/// JSON of its parameters with their defaults, or empty.
void choose_discretization(const Setting& problem, const Domain& domain, const std::string& resumed,
                           DiffusionParameters& parameters);

}  // namespace mlqmc
