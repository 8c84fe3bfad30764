// Paths and payoffs after Giles, Improved multilevel Monte Carlo convergence using the Milstein scheme
// (2008). Between two steps a path is a Brownian bridge. Using that, and not the steps alone, keeps the
// variance of a level falling for payoffs that depend on the whole path or jump.
#pragma once

#include <span>

#include "problems/sde/parameters.hpp"
#include "sampling/pack.hpp"

namespace mlqmc {

/// The random event behind a fine and a coarse path, on the n fine steps.
struct Driver {
  std::span<const Pack> brownian;  ///< n + 1 values of W.
  std::span<const Pack> areas;     ///< Standard normals for ∫ W beyond the trapezoid of each step.
  std::span<const Pack> minima;    ///< Uniforms for the least value within each step.
};

/// A path that takes `stride` fine steps at once, 1 or 2, at all n + 1 fine times.
struct Path {
  std::size_t stride;
  std::span<Pack> values;
};

/// Takes the steps, and fills the times between them from the Brownian bridge.
void simulate(const SdeModel& model, const Driver& driver, const Path& path);

Pack evaluate(const Payoff& payoff, const SdeModel& model, const Driver& driver, const Path& path);

}  // namespace mlqmc
