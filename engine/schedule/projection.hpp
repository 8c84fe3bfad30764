// Forecasts of work, on which the schedules base their choices.
#pragma once

#include "engine/schedule/state.hpp"

namespace mlqmc::schedule {

/// The set-up and the first batch of a coupled level.
double first_work(const Plan& plan, int level);

/// Whether even a low estimate of the work still needed is above the cap.
bool exceeds_work_cap(const ScheduleState& state);

/// Whether a finer level would save more sampling, by leaving less to the bias, than it costs.
bool finer_level_pays(const ScheduleState& state, const OutputState& goal);

/// Whether the second level in use, sampled alone, would be cheaper than the first two terms.
bool dropping_first_level_pays(const ScheduleState& state, const OutputState& goal);

}  // namespace mlqmc::schedule
