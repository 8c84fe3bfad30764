// How much work a run still has before it, to tell the user. No step depends on it.
#pragma once

#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// Of the first samples on the levels that every run has. Only max_seconds can make a run take less.
double work_of_first_samples(const Plan& plan);

/// The likely work of bringing the variance and the bias within their budgets, or of using up
/// max_samples. It is infinite if only max_seconds ends the run. `levels` must not be empty.
double remaining_work(const Plan& plan, std::span<const LevelSummary> levels);

}  // namespace mlqmc::engine
