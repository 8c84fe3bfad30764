#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

/// The declaration of "outputs", with the keys of every type in outputs/.
schema::Type outputs_keys();

/// Reads "outputs", and checks them against the domain of level 0 and the equation. It may add warnings.
void read_outputs(const Setting& outputs, const Mesh& mesh, const Variables& variables,
                  DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
