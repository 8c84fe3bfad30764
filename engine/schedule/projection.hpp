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

namespace mlqmc::schedule {

/// The work of a coupled level's set-up and first batch.
double first_work(const Plan& plan, int level);

/// Whether even an optimistic projection of the work still needed is above the cap in schedule.hpp.
bool exceeds_work_cap(const ScheduleState& state);

/// Whether a finer level would cost less than it saves. Its smaller bias leaves more of the tolerance to the
/// variance, so the other levels need fewer samples.
bool finer_level_saves_work(const ScheduleState& state, const OutputState& output);

/// What the first samples of a finer level would add, as a share of the work so far: their own work, and that
/// of making up for their variance.
double share_of_further_work(const ScheduleState& state, const Sample& step);

/// Whether sampling P_1 alone would be cheaper than sampling P_0 and P_1 − P_0, where 0 and 1 are the first
/// two levels in use: weight(P_1) < weight(P_0) + weight(P_1 − P_0), by a margin.
bool dropping_first_level_saves_work(const ScheduleState& state, const OutputState& output);

}  // namespace mlqmc::schedule
