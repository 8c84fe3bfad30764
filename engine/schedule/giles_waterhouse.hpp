// The MLQMC algorithm of Giles and Waterhouse, Multilevel quasi-Monte Carlo path simulation (2009), as
// printed in Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), section A.2 of the supplement:
//
//   1. Set the tolerance ε, θ in (0, 1), L_min and L_max, and start with one level.
//   2. Estimate V_L from N_L = 1 point in each of M = 32 randomizations.
//   3. While Σ V_l > (1 − θ) ε², double N_l on the level with the largest V_l / (C_l N_l).
//   4. If L < L_min or the bias is above √θ ε, add a level and go to 2. Beyond L_max, report failure.
//
// V_l is the variance of level l's estimator (the mean over all M randomizations), and C_l the work of one
// sample. Levels are numbered from 0 here, and from 1 there.
#pragma once

#include "engine/schedule/state.hpp"

namespace mlqmc::engine::schedule {

/// The next step of the algorithm.
Step giles_waterhouse_step(const ScheduleState& state);

/// Step 2: the first samples of a new level.
SampleSize giles_waterhouse_initial_size(const Options& options);

}  // namespace mlqmc::engine::schedule
