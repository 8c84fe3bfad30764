// The steps that the maps' tolerances need. They serve the statistic that is furthest from its tolerance, at
// its worst points. The sampling error comes first, since it would hide the bias.
#pragma once

#include "engine/maps/map_estimator.hpp"
#include "engine/schedule/state.hpp"

namespace mlqmc::engine::schedule {

/// Nothing if all maps meet their tolerances.
std::optional<Step> step_for_maps(const ScheduleState& state, std::span<const MapEstimate> estimates);

}  // namespace mlqmc::engine::schedule
