#pragma once

#include "problems/diffusion/forward_model.hpp"
#include "problems/diffusion/stopping_rule.hpp"
#include "problems/fem/interpolation.hpp"

namespace mlqmc {

/// `scale` times `shape` at each quadrature point. No shape means 1.
struct TypicalCoefficient {
  std::vector<double> shape;
  double scale = 1;
};

/// The Galerkin finite element solution of -∇·(a K ∇p) = f, for a coefficient a at the quadrature points and
/// a fixed tensor K in each cell:
///
///   A x = f - Σ_j A_ij g_j,  A_ij = ∫ a K ∇φ_i · ∇φ_j,
///
/// where g are the heads of the FixedNodes. The matrix is linear in a, and the load in the LoadRates, so each
/// is assembled by one sparse product. A solution holds the unknowns x, and then g.
///
/// A solution that fails the checks of the StoppingRule is improved by iterative refinement: A e = f - A p,
/// and p += e. If that does not help, its sample fails.
class DiffusionEquation final : public ForwardModel {
 public:
  /// The solver is set up for the `typical` coefficient, and multigrid coarsens along any `bisections`.
  DiffusionEquation(const CellStiffness& cells, const Forcing& forcing, const SolverOptions& options,
                    const TypicalCoefficient& typical = {}, const Bisections& bisections = {});

  /// In this order, assembly reads memory in sequence.
  [[nodiscard]] std::span<const Index> point_order() const override { return point_order_; }
  [[nodiscard]] std::span<const Index> positions() const override { return positions_; }
  [[nodiscard]] double offset() const override { return fixed_.typical().offset[0]; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  class EquationWorker;

  FixedNodes fixed_;
  LoadRates rates_;
  bool energy_norm_suffices_;
  StoppingRule rule_;
  std::unique_ptr<Solver> solver_;
  std::vector<Index> positions_;
  std::vector<Index> point_order_;
  CsrMatrix matrix_map_;                             ///< From the coefficient to the matrix's slots.
  std::vector<std::pair<Index, Index>> leak_slots_;  ///< The row sum that each leak at an unknown adds to.
  CsrMatrix load_map_;                               ///< From the rates.
  FixedCouplings couplings_;
};

}  // namespace mlqmc
