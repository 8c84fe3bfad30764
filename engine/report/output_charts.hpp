// The charts of a result document.
#pragma once

#include "common/json/parse.hpp"
#include "engine/report/chart.hpp"

namespace mlqmc::engine::report {

/// The level means and variances with their fitted rates, and the variance against the points.
std::vector<Chart> output_charts(const Json& result, const std::string& output, const std::string& unit);

/// The samples and the time of each level.
std::vector<Chart> work_charts(const Json& result);

}  // namespace mlqmc::engine::report
