#pragma once

#include "engine/report/chart.hpp"
#include "engine/results/labels.hpp"

namespace mlqmc::engine::report {

/// The predictions against the measured values, the residuals, and the first inputs' posteriors.
std::vector<Chart> fit_charts(const Json& fit, const Labels& labels);

}  // namespace mlqmc::engine::report
