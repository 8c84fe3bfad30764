// Newton's method for the residual r of a NodalBalance: J e = r, and x += e. A linear equation takes one
// step, and more only as iterative refinement.
//
// With the tolerance τ and the throughput F, it stops when the nodes and the whole domain balance,
//
//   Σ |r_i| ≤ τ F    and    |Σ r_i| ≤ τ F,
//
// each up to the round-off of its own terms. A steady water table takes a few more steps until max |e| ≤ √τ
// max x, which resolves the heads where next to nothing flows.
//
// Under a water table a node's outflow grows like J_ii Δ + C_i Δ² / 2, where C_i is the sum of its
// conductances. So the node moves by the Δ at which that is J_ii e_i. Over a flat bottom this is Newton's
// method for Kirchhoff's potential, and needs one step. Up to the rim of a pit it moves by e_i. It also stops
// where its sink begins to fail, and where it becomes unconfined, since the derivative changes by orders of
// magnitude there. A sample in which all this stalls goes on in PseudoTime.
#pragma once

#include "problems/diffusion/balance/jacobian_solver.hpp"
#include "problems/diffusion/balance/pseudo_time.hpp"

namespace mlqmc::inline problems {

struct NewtonParameters {
  double tolerance;
  bool is_linear;  ///< J then changes only with the step in time.
  int most_steps;
};

/// The scratch space for one batch at a time.
class Newton {
 public:
  Newton(const JacobianSolver& solver, NodalBalance::Worker& balance, const NewtonParameters& parameters)
      : balance_(&balance), jacobian_(solver, balance), parameters_(parameters) {}

  void set_tolerance(double tolerance) { parameters_.tolerance = tolerance; }

  /// For a new medium.
  void start_batch();

  /// Solves these lanes, from the balance's x, and leaves it evaluated there. Returns those that fail.
  LaneMask solve(LaneMask lanes);

 private:
  [[nodiscard]] LaneMask balanced(const Imbalance& imbalance) const;
  /// Returns the lanes in which it was small.
  LaneMask take_step(const Imbalance& imbalance, LaneMask lanes);

  NodalBalance::Worker* balance_;
  JacobianSolver::Worker jacobian_;
  NewtonParameters parameters_;
  PseudoTime pseudo_time_;
  std::optional<double> known_inverse_step_;  ///< That of a linear equation's J.
};

}  // namespace mlqmc::inline problems
