// Paths and payoffs after Giles, Improved multilevel Monte Carlo convergence using the Milstein scheme
// (2008). Between two steps a path is a Brownian bridge. Using that, and not the steps alone, keeps the
// variance of a level falling for payoffs that depend on the whole path or jump.
#pragma once

#include <string>

#include "problems/sde/paths.hpp"

namespace mlqmc {

/// A discounted payoff, monitored continuously.
struct Payoff {
  enum class Type : std::uint8_t { kEuropean, kAsian, kGeometricAsian, kDigital, kDownAndOut, kLookback };
  std::string name;
  Type type;
  double strike = 0;
  double barrier = 0;
};

Pack evaluate(const Payoff& payoff, const SdeModel& model, const BrownianSample& noise, const Path& path);

}  // namespace mlqmc
