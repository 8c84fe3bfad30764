#pragma once

#include "problems/diffusion/solver_options.hpp"

namespace mlqmc::inline problems {

/// The options of a level's BalanceDriver. Its method is never kAuto.
DriverOptions balance_options(const DiffusionParameters& parameters, int level);

/// What that driver costs, with its solver.
Cost balance_cost(const DiffusionParameters& parameters, int level);

}  // namespace mlqmc::inline problems
