#pragma once

#include "problems/diffusion/forcing.hpp"
#include "problems/diffusion/forward_model.hpp"
#include "problems/fem/cell_matrices.hpp"

namespace mlqmc {

/// The Galerkin finite element solution of -∇·(a K ∇p) = f, for a coefficient a at the quadrature points and
/// a fixed tensor K in each cell:
///
///   A x = f - Σ_j A_ij g_j,  A_ij = ∫ a K ∇φ_i · ∇φ_j,
///
/// where g are the Dirichlet values. The matrix and the right-hand side are linear in a, so each is assembled
/// by one sparse product. A solution holds the unknowns x, and then g.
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
  std::unique_ptr<Solver> solver_;
  std::vector<Index> positions_;
  std::vector<Index> point_order_;
  std::vector<double> dirichlet_values_;
  CsrMatrix matrix_map_;  ///< From the coefficient to the matrix's slots.
  std::vector<double> load_;
  CsrMatrix lifting_;  ///< From the coefficient to -Σ_j A_ij g_j.
};

}  // namespace mlqmc
