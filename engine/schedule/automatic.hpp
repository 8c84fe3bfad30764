// The default schedule. It keeps the greedy doubling of giles_waterhouse.hpp, and takes the first of these
// steps that applies:
//
//   1. Add a level while there are too few, or the bias is too large beyond doubt.
//   2. Sample a level further if its samples may have missed a rare event.
//   3. While the variance is above its budget: drop the first level or add a finer one if projection.hpp
//      expects that to save work, and else grow the level with the largest V_l / (C_l N_l).
//   4. While the bias is above its budget: sample the finest levels further if noise is the cause, and else
//      add a level.
//   5. Look ahead: add a level that the bias does not seem to need, if it is cheap.
#pragma once

#include "engine/schedule/state.hpp"

namespace mlqmc::schedule {

Step automatic_step(const ScheduleState& state);

/// The first samples of a new level.
SampleSize automatic_initial_size(const Plan& plan, LevelKey key);

/// The methods mc and qmc sample the finest level alone, under either schedule. These steps find that level
/// from a few coupled samples, and start it. Returns nothing once that is done.
std::optional<Step> choose_single_level(const ScheduleState& state);

}  // namespace mlqmc::schedule
