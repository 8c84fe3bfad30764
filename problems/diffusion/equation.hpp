#pragma once

#include "problems/diffusion/forcing.hpp"

namespace mlqmc {

/// -∇·(a ∇p) = f on one mesh, for a coefficient a at the sites of the space. Its solution is p less the
/// forcing's offset.
class DiffusionEquation {
 public:
  /// The solver is set up for the `typical` coefficient; none means 1.
  DiffusionEquation(const FunctionSpace& space, const Forcing& forcing, const SolverOptions& options,
                    std::span<const double> typical = {});

  /// For each basis function, its place in a solution: the unknowns come first, then the fixed values.
  [[nodiscard]] std::span<const Index> positions() const { return positions_; }
  /// The order in which it takes the coefficient, so that assembly reads memory in sequence.
  [[nodiscard]] const std::vector<Index>& site_order() const { return site_order_; }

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
  std::vector<Index> site_order_;
  std::vector<double> fixed_;  ///< The end of a solution.
  CsrMatrix matrix_map_;       ///< From the coefficient to the matrix's slots.
  std::vector<double> load_;
  CsrMatrix lifting_;  ///< From the coefficient to what the fixed values add to the load.
};

}  // namespace mlqmc
