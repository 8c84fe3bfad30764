#pragma once

#include <functional>

#include "problems/field/spde/rational.hpp"
#include "problems/linalg/solver.hpp"

namespace mlqmc::inline problems {

/// Applies (M⁻¹ L)^-k M⁻¹, for a mass matrix M and a symmetric L ≥ M. With L = M + κ⁻² K, for the stiffness
/// matrix K, that solves the SPDE (I - κ⁻² Δ)^k u = W from the load vector b of the noise.
///
/// For k = 1 this is the one solve L u = b of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021),
/// eq. (19). They treat no other k. We write k = n + f with a whole n and 0 ≤ f < 1, and compute
///
///     u = (L⁻¹ M)^(n-1) L⁻¹ b                     if f = 0,
///     u = (L⁻¹ M)^n Σ_j w_j (L + s_j M)⁻¹ b       otherwise,
///
/// where x^-f ≈ Σ_j w_j / (x + s_j) on the spectrum of M⁻¹ L; see approximate_power.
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

    /// Replaces b by u.
    SolveReport solve(std::vector<Pack>& x);

   private:
    const PowerSolver* solver_;
    std::vector<std::unique_ptr<Solver::Worker>> workers_;
    std::vector<Pack> right_side_;
    std::vector<Pack> term_;
  };

 private:
  int whole_power_;
  /// One for L if n > 0, and then one for each L + s_j M.
  std::vector<std::unique_ptr<Solver>> solvers_;
  /// For each fraction, where its solver's unknowns stand in `order()`.
  std::vector<std::vector<Index>> positions_;
  CsrMatrix mass_;  ///< M, if there is more than one solve in sequence.
};

}  // namespace mlqmc::inline problems
