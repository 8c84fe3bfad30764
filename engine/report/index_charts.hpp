#pragma once

#include <map>
#include <vector>

#include "engine/results/labels.hpp"

namespace mlqmc::engine::report {

/// An HTML figure for each statistic that gives Sobol' indices of one output: bars from the largest down,
/// with their intervals.
std::string index_charts(const Json& result, const Labels& labels);

/// The indices of each such statistic, from the largest down.
std::map<std::string, std::vector<const Json*>> ranked_indices(const Json& result);

/// Whether those show this entry of a result's statistics.
bool is_ranked(const std::string& name, const Json& statistic);

}  // namespace mlqmc::engine::report
