#pragma once

#include "common/json/setting.hpp"
#include "mlqmc/plugin.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Reads and checks the study's "problem".
DiffusionParameters read_parameters(const Setting& problem, const Setup& setup);

}  // namespace mlqmc
