#pragma once

#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

struct DriverOptions {
  SolverMethod method;
  double tolerance;
  /// If not, the tolerance applies to flows and heads, by the StoppingRule.
  bool energy_norm_suffices = false;
  std::size_t substeps = 1;  ///< Of each BaseStep in time.
  /// That of a BalanceDriver whose outputs may be differenced to get their derivatives.
  double tight_tolerance = tolerance;

  [[nodiscard]] SolverOptions linear() const { return {method, tolerance}; }
};

/// How a level's equation is solved. It is the same for the fine half of one pair and the coarse half of the
/// next, so that the levels telescope. Unless the study gives a tolerance, that falls like the discretization
/// error and stays far below it.
DriverOptions solver_options(const DiffusionParameters& parameters, int level);

/// Whether the typical conductivity is the same in all directions. Unless it has large contrasts,
/// aggregation then has little to adapt to, and takes far longer to set up.
bool suits_geometric_multigrid(const DiffusionParameters& parameters);

/// The cause and the remedy, for a sample whose solve failed.
const char* solver_failure_message(bool unbalanced);

}  // namespace mlqmc::inline problems
