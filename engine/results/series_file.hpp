#pragma once

#include "common/json/parse.hpp"

namespace mlqmc::engine {

inline constexpr const char* kSeriesFile = "series.csv";

/// A row for each point of each series of a result that has any.
std::string series_csv(const Json& result);

}  // namespace mlqmc::engine
