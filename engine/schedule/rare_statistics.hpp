#pragma once

#include "engine/schedule/state.hpp"

namespace mlqmc::engine::schedule {

/// A quantile has no error estimate until samples lie beyond it, and a probability no relative one until its
/// event has occurred. This is the step towards those samples, or the reason why there is none.
std::optional<Step> sample_until_statistics_show(const ScheduleState& state);

/// Samples that are all equal give no scale for an error, and may have missed a rare event. This is a step
/// that looks for one, for a bounded amount of work.
std::optional<Sample> search_for_events(const ScheduleState& state);

}  // namespace mlqmc::engine::schedule
