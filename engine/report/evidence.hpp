// The numbers behind a result's answers.
#pragma once

#include "engine/results/labels.hpp"

namespace mlqmc::engine::report {

/// A row for each output and statistic that is no point of a series, with its errors.
std::string estimate_table(const Json& result, const Labels& labels);

/// A folded table for each series, with all its points.
std::string series_tables(const Json& result, const Labels& labels);

/// For each output and statistic, and for one point of each series: its distribution and its levels. Then the
/// work of each level. They are folded, except in a convergence test.
std::string level_details(const Json& result, const Labels& labels);

}  // namespace mlqmc::engine::report
