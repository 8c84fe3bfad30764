#pragma once

#include "mlqmc/problem.hpp"
#include "problems/command/parameters.hpp"

namespace mlqmc::inline problems::command {

/// A model that is a program of its own. It records each evaluation, as Declarations::records_samples asks.
std::unique_ptr<Problem> make_command_problem(Parameters parameters);

}  // namespace mlqmc::inline problems::command
