#pragma once

#include <functional>

#include "problems/field/spde/rational.hpp"
#include "problems/linalg/solver.hpp"

namespace mlqmc {

/// Applies (M⁻¹ L)^-k M⁻¹ for a mass matrix M and an operator L ≥ M. The whole part of k is repeated solves;
/// the rest is Σ weight (L + shift M)⁻¹.
class PowerSolver {
 public:
  /// Gives (a L + b M) on the unknowns.
  using Combination = std::function<CsrMatrix(double a, double b)>;

  /// The result is scaled by `factor`.
  PowerSolver(const Combination& matrix, int whole_power, std::span<const PartialFraction> fractions,
              double factor, int dimension, const SolverOptions& options);

  /// The rows of the matrices, in the order of its vectors.
  [[nodiscard]] std::span<const Index> order() const { return solvers_.front()->order(); }

  class Worker {
   public:
    explicit Worker(const PowerSolver& solver);

    /// In place.
    SolveReport solve(std::vector<Pack>& x);

   private:
    const PowerSolver* solver_;
    std::vector<std::unique_ptr<Solver::Worker>> workers_;
    std::vector<Pack> right_side_;
    std::vector<Pack> term_;
  };

 private:
  int whole_power_;
  /// For L if there is a whole part, and then for each fraction.
  std::vector<std::unique_ptr<Solver>> solvers_;
  /// For each fraction, where its solver's unknowns stand in `order()`.
  std::vector<std::vector<Index>> positions_;
  CsrMatrix mass_;  ///< Between solves.
};

}  // namespace mlqmc
