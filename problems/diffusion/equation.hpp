#pragma once

#include "problems/diffusion/boundary.hpp"
#include "problems/fem/space.hpp"

namespace mlqmc {

/// -∇·(a ∇p) = f on one mesh, for a coefficient a that is constant on each cell.
class DiffusionEquation {
 public:
  DiffusionEquation(const Space& space, const EquationParameters& parameters, const SolverOptions& options);

  /// For each basis function, its place in a solution: the unknowns come first, then the fixed values.
  [[nodiscard]] std::span<const Index> positions() const { return positions_; }
  /// The order in which it takes the coefficient, so that assembly reads memory in sequence.
  [[nodiscard]] const std::vector<Index>& cell_order() const { return cell_order_; }

  class Worker {
   public:
    explicit Worker(const DiffusionEquation& equation);
    SolveReport solve(std::span<const Pack> coefficient);
    [[nodiscard]] std::span<const Pack> solution() const { return solution_; }

   private:
    const DiffusionEquation* equation_;
    std::unique_ptr<Solver::Worker> solver_;
    std::vector<Pack> matrix_;
    std::vector<Pack> solution_;
  };

 private:
  std::unique_ptr<Solver> solver_;
  std::vector<Index> positions_;
  std::vector<Index> cell_order_;
  std::vector<double> fixed_;  ///< The end of a solution.
  SparseMatrix matrix_map_;    ///< From the coefficient to the matrix's slots.
  std::vector<double> load_;
  SparseMatrix lifting_;  ///< From the coefficient to what the fixed values add to the load.
};

}  // namespace mlqmc
