// How the field is discretized: its basis, its method and upscaling.
#pragma once

#include "domain.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

schema::Type noise_keys();

/// Reads "noise".
NoiseOptions read_noise(const Setting& noise, int dimension);

/// The value of "noise.rounded_lengths". By default it holds if the study fixes the box around the domain.
bool rounds_lengths(const Setting& problem);

/// The method of a run, from its problem with the defaults. Only the stochastic PDE fills in a padding.
FieldMethodKind used_method(const Setting& completed);

/// Reads "upscaling", and chooses the field's method: the one that the keys call for, or else `method`, or
/// else the cheaper one.
void choose_discretization(const Setting& problem, const Domain& domain,
                           std::optional<FieldMethodKind> method, DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
