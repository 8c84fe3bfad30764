// Sparse Cholesky without square roots: A = L D Lᵀ, with L unit lower triangular and D diagonal,
//
//   d_j = a_jj - Σ_(k<j) l_jk² d_k,    l_ij = (a_ij - Σ_(k<j) l_ik d_k l_jk) / d_j,
//
// and then x = L⁻ᵀ D⁻¹ L⁻¹ b (Davis, Direct Methods for Sparse Linear Systems, SIAM 2006, chapter 4).
//
// For a matrix in row-sum form the pivot is instead computed from the row sum s_j of the Schur complement,
//
//   s_j -= Σ_(k<j) l_jk s_k,    d_j = s_j - Σ_(i>j) l_ij d_j,
//
// as in the elimination of Grassmann, Taksar and Heyman (Oper. Res. 33, 1107–1116, 1985). Where couplings are
// negative all these terms have one sign, so no contrast between them causes cancellation.
#pragma once

#include "problems/linalg/factorization.hpp"
#include "problems/linalg/solver.hpp"

namespace mlqmc::inline problems {

/// A shared matrix is factored once. Otherwise only the pattern of L is shared, and each lane has its values.
class Cholesky final : public Solver {
 public:
  Cholesky(const CsrMatrix& reference, Values values);

  [[nodiscard]] std::span<const Index> order() const override { return order_; }
  [[nodiscard]] const AdjacencyList<Index>& pattern() const override { return matrix_.pattern; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;
  /// In the solver's order.
  [[nodiscard]] const LowerTriangle& reference() const { return matrix_; }

  /// An entry in a list of one row's or one column's: its other index, and its place among the values.
  struct Place {
    Index index;
    Index slot;
  };

  /// One factor for each lane.
  struct LaneFactors {
    std::vector<Pack> values;
    std::vector<Pack> inverse_diagonal;
    std::vector<Pack> diagonal;
    std::vector<Pack> row_sums;
    std::vector<Pack> column;  ///< Scratch, zero between columns.
  };

  /// Empty for a shared matrix.
  [[nodiscard]] LaneFactors make_lane_factors() const;
  /// Returns the lanes whose matrix is not positive definite.
  LaneMask factorize(std::span<const Pack> values, LaneFactors& factors) const;
  /// Replaces b by A⁻¹ b, by forward and back substitution.
  void substitute(const LaneFactors& factors, std::span<Pack> x) const;
  /// The same for several right-hand sides, if each lane has its own matrix.
  void substitute(const LaneFactors& factors, std::span<Block> x) const;

 private:
  Values values_;
  std::vector<Index> order_;
  LowerTriangle matrix_;
  Factorization factor_;
  AdjacencyList<Place> matrix_columns_;  ///< Of the lower triangle, with the diagonal first.
  AdjacencyList<Place> factor_rows_;
  std::vector<std::uint8_t> widths_;  ///< How many columns of its supernode each one starts.
};

/// The entries of a square pattern, by its columns.
AdjacencyList<Cholesky::Place> transposed_places(const AdjacencyList<Index>& pattern);

}  // namespace mlqmc::inline problems
