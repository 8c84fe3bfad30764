// The steps in time of each level.
//
// Those of the first level end at every output and at every jump of a load. An L-stable scheme of second
// order has an error like (step / τ)² at the time τ after a jump, however rough the solution is at first
// (Thomée, Galerkin Finite Element Methods for Parabolic Problems, Springer 2006, chapter 7). So a step is a
// share of the time from the last jump to the next output. It is halved further until it follows every
// expression in t.
//
// A finer level divides each of these steps as often as it has refined the cells.
#pragma once

#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// Sets the output times and the steps of a study in time, whose domain has these bounds in the user's
/// coordinates. It may add warnings. Throws std::invalid_argument if the loads need too many steps.
void plan_time_steps(const Box& domain, DiffusionParameters& parameters);

/// The position of an output's time among the output times.
std::size_t output_time_index(const TimeParameters& time, double output_time);

/// The number of steps into which a level divides each of the first level's.
std::size_t substeps_on(const LevelLayout& levels, int level);

/// The time after `done` of a step's `count` parts. If `graded`, those after a jump grow from a short one,
/// which a nonlinear equation needs to keep the second order.
double substep_time(const BaseStep& step, std::size_t done, std::size_t count, bool graded);

/// A time just before the end of a step, at which the loads have not jumped yet.
double just_before_end(const BaseStep& step);

}  // namespace mlqmc::inline problems
