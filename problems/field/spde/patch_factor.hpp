#pragma once

#include "common/local_numbering.hpp"
#include "geometry/supermesh/supermesh.hpp"
#include "problems/fem/function_space.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc::inline problems {

/// Factors the covariance of the white noise on one patch p of the supermesh. That is the mass matrix
/// M_ij = ∫_p φ_i φ_j of the fine and the coarse basis functions together: the block matrix of Croci, Giles
/// and Farrell, SIAM J. Sci. Comput. 43 (2021), eq. (51), on a patch instead of a whole Haar cell.
///
///     M = F Fᵀ,   F = [ I / √|p|,  L ],   I_i = ∫_p φ_i,   L Lᵀ = M - I Iᵀ / |p|.
///
/// The normal that multiplies the first column is thus the noise's mean over the patch, times √|p|. L Lᵀ has
/// the form of the correction's covariance, eq. (36). It is singular, so L is a Cholesky factor with diagonal
/// pivoting. F has one column for each linearly independent basis function.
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
  /// These compute M, I and |p|: in closed form for degree 1, and by an exact quadrature rule otherwise.
  template <std::size_t Corners>
  void integrate(const SupermeshPatch& patch);
  void integrate_by_quadrature(const SupermeshPatch& patch);
  std::size_t factorize();

  const FunctionSpace* fine_;
  const FunctionSpace* coarse_;
  LocalNumbering numbering_;
  std::vector<Index> local_dofs_;  ///< Of each intersection in turn: fine, then coarse.
  double measure_ = 0;
  std::vector<double> mass_;       ///< M
  std::vector<double> integrals_;  ///< I
  /// The measure of each function's support in the patch, which scales its round-off. `factorize` inverts it.
  std::vector<double> supports_;
  std::vector<Index> pivots_;
  std::vector<double> residual_diagonal_;  ///< Of M - F Fᵀ so far, over the supports.
  std::vector<double> columns_;            ///< F, column by column, with its rows in the order of `pivots_`.
};

}  // namespace mlqmc::inline problems
