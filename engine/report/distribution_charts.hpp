#pragma once

#include "common/json/parse.hpp"
#include "engine/report/chart.hpp"

namespace mlqmc::engine::report {

/// The distribution function of an output with its band, and its density. None if the result has neither.
std::vector<Chart> distribution_charts(const Json& output);

}  // namespace mlqmc::engine::report
