#pragma once

#include <span>

#include "common/json/setting.hpp"
#include "engine/distribution/statistic_request.hpp"

namespace mlqmc {

/// Refuses unknown keys. It needs no problem, which may be slow to set up.
void check_statistic_keys(const Setting& statistics);

/// The statistic that one entry asks for, whatever its output.
StatisticPointer read_statistic(const Setting& entry);

/// Reads a study's "statistics" for a problem with these outputs.
std::vector<StatisticRequest> read_statistics(const Setting& statistics,
                                              std::span<const std::string> outputs);

}  // namespace mlqmc
