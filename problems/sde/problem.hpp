#pragma once

#include "mlqmc/declarations.hpp"
#include "problems/sde/payoffs.hpp"

namespace mlqmc::inline problems {

/// The prices of options on geometric Brownian motion. Level l takes 2^l time steps.
std::unique_ptr<Problem> make_sde_problem(const SdeModel& model, std::vector<Payoff> payoffs);

}  // namespace mlqmc::inline problems
