#pragma once

#include "engine/schedule/state.hpp"

namespace mlqmc::engine {

/// Names what the finest level has not resolved, where that leaves a bias unknown or too large. Outputs with
/// the same cause share a warning.
std::vector<std::string> unresolved_warnings(const schedule::ScheduleState& state);

}  // namespace mlqmc::engine
