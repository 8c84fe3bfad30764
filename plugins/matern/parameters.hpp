#pragma once

#include "common/json/setting.hpp"
#include "mlqmc/plugin.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

schema::Type matern_keys();

/// Reads and checks the study's "problem". `method` is for a field whose keys leave it open.
DiffusionParameters read_parameters(const Setting& problem, const Setup& setup,
                                    std::optional<FieldMethodKind> method);

}  // namespace mlqmc::plugins
