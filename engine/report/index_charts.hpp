#pragma once

#include "common/json/parse.hpp"

namespace mlqmc::report {

/// An HTML figure for each statistic that gives Sobol' indices of one output: bars from the largest down,
/// with their intervals.
std::string index_charts(const Json& result);

}  // namespace mlqmc::report
