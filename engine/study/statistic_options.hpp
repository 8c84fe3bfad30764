#pragma once

#include <span>

#include "common/json/setting.hpp"
#include "engine/distribution/statistic_request.hpp"
#include "engine/layers/mixing.hpp"

namespace mlqmc::engine {

/// Of one entry.
schema::Type statistic_keys();

/// Reads a study's "statistics" for a problem with these outputs and inputs. It adds to `mixing` any further
/// evaluations that they need.
std::vector<StatisticRequest> read_statistics(const Setting& given, Mixing& mixing);

/// The parts of a study's "statistics" that decide those evaluations. They need not be valid.
Json mixing_settings(const Json& statistics);

}  // namespace mlqmc::engine
