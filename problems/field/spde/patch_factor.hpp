#pragma once

#include "geometry/supermesh/supermesh.hpp"
#include "problems/fem/function_space.hpp"
#include "problems/linalg/local_numbering.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc {

/// Factors the covariance of the white noise on one patch p of the supermesh: the Gram matrix
/// G_ij = ∫_p φ_i φ_j of the fine and the coarse basis functions.
///
/// G = F Fᵀ, where the first column of F is ∫_p φ_i / √|p|, so that its normal is the noise's mean over the
/// patch. The others are a pivoted Cholesky factor of what remains, which needs one normal for each
/// independent function and no more.
class PatchFactorizer {
 public:
  /// Coarse basis functions are numbered after the fine ones.
  PatchFactorizer(const FunctionSpace& fine, const FunctionSpace* coarse) : fine_(&fine), coarse_(coarse) {}

  struct Factor {
    Trapezoid shape;
    double measure;
  };

  /// Appends the basis function of each row of F to `dofs`, and F to `panels`. The patch is not empty.
  Factor append(const SupermeshPatch& patch, std::vector<Index>& dofs, std::vector<double>& panels);

 private:
  void number_dofs(const SupermeshPatch& patch);
  /// For degree 1, in closed form.
  template <std::size_t Corners>
  void integrate(const SupermeshPatch& patch);
  void integrate_by_quadrature(const SupermeshPatch& patch);
  std::size_t factorize();

  const FunctionSpace* fine_;
  const FunctionSpace* coarse_;
  LocalNumbering numbering_;
  std::vector<Index> local_dofs_;  ///< Of each overlap in turn: fine, then coarse.
  double measure_ = 0;
  std::vector<double> mass_;
  std::vector<double> integrals_;
  /// The measure on which each function lives, which scales its round-off; its inverse while factorizing.
  std::vector<double> supports_;
  std::vector<Index> pivots_;
  std::vector<double> residual_diagonal_;
  std::vector<double> columns_;  ///< F, column by column, with its rows in the order of `pivots_`.
};

}  // namespace mlqmc
