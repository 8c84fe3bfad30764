#pragma once

#include "engine/execution/estimator.hpp"

namespace mlqmc {

/// What the user should know about an outcome, each with its remedy. The reason for an early end is first.
std::vector<std::string> find_warnings(const Plan& plan, const Outcome& outcome);

}  // namespace mlqmc
