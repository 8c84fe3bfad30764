#pragma once

#include "engine/estimator/estimator.hpp"

namespace mlqmc::engine {

/// On outputs that seem to hold a code for "no data", or to be rounded too coarsely for their error bars.
std::vector<std::string> value_warnings(const Plan& plan, const Outcome& outcome);

}  // namespace mlqmc::engine
