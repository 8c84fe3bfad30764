// Projections of the work that a run still needs, on which the schedules base their choices.
//
// If level l's estimator has the variance V_l at the work W_l, and variances fall like 1 / work, the least
// work that reaches the total variance V is
//
//   (Σ √(V_l W_l))² / V.
//
// See Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), section A.1, equation (56). A level's
// √(V_l W_l) is called its weight here. Work is in the units of the cost model, roughly seconds on one core.
#pragma once

#include "engine/schedule/state.hpp"

namespace mlqmc::engine::schedule {

/// Whether even an optimistic projection of the work still needed is above the cap in schedule.hpp.
/// A cheap step is taken before any verdict, as it improves the projection.
bool exceeds_work_cap(const ScheduleState& state, const Sample& step);

/// Whether sampling P_1 alone would be cheaper than sampling P_0 and P_1 − P_0, where 0 and 1 are the first
/// two levels in use. The samples that those have taken would be lost.
bool dropping_first_level_saves_work(const ScheduleState& state);

}  // namespace mlqmc::engine::schedule
