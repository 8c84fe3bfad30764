#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

schema::Type equation_keys();

/// Reads "diffusion", and checks it against the domain of level 0.
EquationParameters read_equation(const Setting& diffusion, const Mesh& mesh, const Variables& variables);

/// Refuses what the rest of the study asks for that is not built for its equation.
void check_equation_support(const Setting& problem, const DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
