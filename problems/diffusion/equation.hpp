#pragma once

#include "problems/diffusion/forward_model.hpp"
#include "problems/diffusion/stopping_rule.hpp"

namespace mlqmc {

/// The Galerkin finite element solution of -∇·(a K ∇p) = f, for a coefficient a at the quadrature points and
/// a fixed tensor K in each cell:
///
///   A x = f - Σ_j A_ij g_j,  A_ij = ∫ a K ∇φ_i · ∇φ_j,
///
/// where g are the Dirichlet values. The matrix is linear in a, so it is assembled by one sparse product. A
/// solution holds the unknowns x, and then g.
///
/// A solution that fails the checks of the StoppingRule is improved by iterative refinement: A e = f - A p,
/// and p += e. If that does not help, its sample fails.
class DiffusionEquation final : public ForwardModel {
 public:
  /// The solver is set up for the `typical` coefficient; none means 1.
  DiffusionEquation(const FunctionSpace& space, const Forcing& forcing, const SolverOptions& options,
                    std::span<const double> typical = {}, CellTensors tensors = {});

  /// In this order, assembly reads memory in sequence.
  [[nodiscard]] std::span<const Index> point_order() const override { return point_order_; }
  [[nodiscard]] std::span<const Index> positions() const override { return positions_; }
  [[nodiscard]] double offset() const override { return offset_; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  class EquationWorker;

  double offset_;
  bool energy_norm_suffices_;
  StoppingRule rule_;
  std::unique_ptr<Solver> solver_;
  std::vector<Index> positions_;
  std::vector<Index> point_order_;
  std::vector<double> dirichlet_values_;
  CsrMatrix matrix_map_;  ///< From the coefficient to the matrix's slots.
  std::vector<double> load_;
  DirichletCouplings couplings_;
};

}  // namespace mlqmc
