#pragma once

#include "common/json/setting.hpp"
#include "engine/report/chart.hpp"

namespace mlqmc::engine::report {

/// The predictions against the measured values, the residuals, and the first inputs' posteriors.
std::vector<Chart> fit_charts(const Json& fit);

}  // namespace mlqmc::engine::report
