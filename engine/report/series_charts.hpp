#pragma once

#include "common/json/parse.hpp"
#include "engine/report/chart.hpp"

namespace mlqmc::engine::report {

/// For an entry of a result's "series": its estimate with the bands of its error and of the outcomes, and
/// that error beside the tolerance.
std::vector<Chart> series_charts(const std::string& name, const Json& entry);

}  // namespace mlqmc::engine::report
