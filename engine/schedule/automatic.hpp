// The default schedule. Once there are enough levels to estimate the bias, one rule chooses each step: take
// the one with the largest
//
//   Σ over the outputs of min(expected fall of the squared error, its excess over ε²) / squared error
//   ─────────────────────────────────────────────────────────────────────────────────────────────────
//                                         the step's work
//
// The steps are twice the points on a level, or a further level. A few more randomizations count too if they
// would end the run. estimate.hpp has the expected fall: more points lower V_l, and also show the level means
// better, and with them the bias. For the variance alone this is the doubling of giles_waterhouse.hpp.
#pragma once

#include "engine/schedule/state.hpp"

namespace mlqmc::engine::schedule {

Step automatic_step(const ScheduleState& state);

/// The first samples of a new level.
SampleSize automatic_initial_size(const Plan& plan, LevelKey key);

/// The methods mc and qmc sample the finest level alone, under either schedule. These steps find that level
/// from a few coupled samples, and start it. Returns nothing once that is done.
std::optional<Step> choose_single_level(const ScheduleState& state);

}  // namespace mlqmc::engine::schedule
