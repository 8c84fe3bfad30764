// The field's observations as measurements of the parameters in its mean and variance.
#pragma once

#include "scenarios.hpp"

namespace mlqmc::plugins {

/// Adds the residuals of their likelihood to the first scenario that has such observations, so that they
/// count once. Throws std::invalid_argument if another has a different likelihood.
void add_observed_parameters(std::span<MaternScenario> scenarios);

}  // namespace mlqmc::plugins
