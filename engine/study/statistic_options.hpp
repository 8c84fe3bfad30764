#pragma once

#include <span>

#include "common/json/setting.hpp"
#include "engine/distribution/statistic_request.hpp"

namespace mlqmc::engine {

/// Of one entry.
schema::Type statistic_keys();

/// The statistic that one entry asks for, whatever its output.
StatisticPointer read_statistic(const Setting& entry);

/// Reads a study's "statistics" for a problem with these outputs.
std::vector<StatisticRequest> read_statistics(const Setting& given, std::span<const std::string> outputs);

}  // namespace mlqmc::engine
