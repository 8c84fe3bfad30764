#pragma once

#include "engine/schedule/state.hpp"

namespace mlqmc::engine {

/// Why a statistic has no estimate, or none as close as was asked; nothing if it has one.
std::optional<std::string> statistic_warning(const schedule::ScheduleState& state,
                                             const schedule::OutputState& output);

}  // namespace mlqmc::engine
