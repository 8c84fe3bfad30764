// When a solution of the diffusion equation is accurate enough.
//
// The residual's fall from its first value says little: that value scales with the highest conductivity, and
// the flow with the lowest. So errors are measured against the sample's own flows and heads. With the
// tolerance τ, the fluxes q_i at the fixed nodes, the loads f_j at the others, and the throughput
// F = (Σ |q_i| + Σ |f_j|) / 2, conjugate gradients stop when
//
//   1. Σ |r_j| ≤ c τ F. The residual r_j is the imbalance of node j. Where the maximum principle holds,
//      this sum bounds the error of every outflow, however poor the preconditioner.
//   2. Σ_(i on Γ) |δq_i| ≤ τ |outflow through Γ| for each boundary Γ, where δ is the change in the last
//      step. This resolves a small outflow beside a large one.
//   3. max |δp| ≤ τ max |p|, with p measured from the middle of the fixed heads. This resolves heads
//      where next to nothing flows.
//
// Every solution, by any solver, must then have the mass balance |Σ q_i - Σ f_j| ≤ c τ F.
#pragma once

#include "problems/diffusion/boundary_fluxes.hpp"
#include "problems/diffusion/solver_options.hpp"

namespace mlqmc::inline problems {

struct StoppingParameters {
  /// A study's looser tolerance is tightened to this, since it could give a wrong flow.
  double loosest_tolerance = 1e-4;
  /// Sums of fluxes are no more accurate than this.
  double tightest_tolerance = 1e-11;
  /// c. The imbalances of the nodes largely cancel, so their sum overstates an outflow's error.
  double imbalance_factor = 10;
  /// An outflow may be exactly 0, so one below this share of F is resolved only as far as one of this size.
  double negligible_outflow = 1e-12;
  /// The relative error that round-off may leave in the result of one solve.
  double round_off = 1e-14;
};

/// Each worker has a copy, which holds the loads of its batch.
class StoppingRule {
 public:
  StoppingRule(const Forcing& forcing, const DriverOptions& options,
               const StoppingParameters& parameters = {});

  /// If so, the solver stops at its own tolerance, and only the mass balance is checked.
  [[nodiscard]] bool energy_norm_suffices() const { return energy_norm_suffices_; }
  void set_rates(std::span<const Pack> rates);

  /// The running lanes that meet the three conditions. `largest_head` is max |p| of the base solution.
  [[nodiscard]] LaneMask converged(const Iterate& iterate, const BoundaryFluxes::Step& step,
                                   const Pack& largest_head, LaneMask running) const;
  /// The same for some of the loads alone, by the first and the third condition. The `largest_load` stands
  /// for F.
  [[nodiscard]] LaneMask converged_alone(const Iterate& iterate, const Pack& largest_load,
                                         LaneMask running) const;
  /// The lanes whose fluxes have the mass balance.
  [[nodiscard]] LaneMask balanced(std::span<const Pack> fluxes) const;
  /// The lanes in which the round-off of fluxes with terms of these magnitudes meets the second condition.
  [[nodiscard]] LaneMask above_round_off(std::span<const Pack> fluxes,
                                         std::span<const Pack> magnitudes) const;

 private:
  [[nodiscard]] Pack throughput(std::span<const Pack> fluxes) const;
  /// The second condition, for errors of the fluxes and a tolerance.
  [[nodiscard]] LaneMask outflows_resolved(std::span<const Pack> fluxes, std::span<const Pack> errors,
                                           const Pack& throughput, double tolerance) const;

  StoppingParameters parameters_;
  bool energy_norm_suffices_;
  double tolerance_;
  double balance_tolerance_;
  std::vector<Outflow> outflows_;
  /// For each rate, the sums of its loads and of their magnitudes.
  std::vector<Entry> net_weights_;
  std::vector<Entry> gross_weights_;
  Pack net_load_{};    ///< Σ f_j
  Pack gross_load_{};  ///< Σ |f_j|, without the cancellation between rates
  std::vector<Pack> outflow_loads_;
};

}  // namespace mlqmc::inline problems
