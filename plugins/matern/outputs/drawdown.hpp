#pragma once

#include "plugins/matern/outputs/output_type.hpp"

namespace mlqmc::plugins {

/// The same output of the drawdown, which is the FlowState's reference less its solution.
QuantityOfInterest of_drawdown(QuantityOfInterest output, Drawdown way);

}  // namespace mlqmc::plugins
