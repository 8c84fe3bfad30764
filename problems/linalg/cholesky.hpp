// Sparse Cholesky without square roots: A = L D Lᵀ, with L unit lower triangular and D diagonal,
//
//   d_j = a_jj - Σ_(k<j) l_jk² d_k,    l_ij = (a_ij - Σ_(k<j) l_ik d_k l_jk) / d_j,
//
// and then x = L⁻ᵀ D⁻¹ L⁻¹ b (Davis, Direct Methods for Sparse Linear Systems, SIAM 2006, chapter 4).
#pragma once

#include "problems/linalg/factorization.hpp"
#include "problems/linalg/solver.hpp"

namespace mlqmc {

/// The reference matrix is factored once; that gives the shared factor, and the pattern in
/// which each lane's own is computed.
class Cholesky final : public Solver {
 public:
  Cholesky(const CsrMatrix& reference, Values values);

  [[nodiscard]] std::span<const Index> order() const override { return order_; }
  [[nodiscard]] const AdjacencyList<Index>& pattern() const override { return matrix_.pattern; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

  /// An entry of L: its column, and its place among that factor's values.
  struct Place {
    Index column;
    Index slot;
  };

  /// One factor for each lane.
  struct LaneFactors {
    std::vector<Pack> values;
    std::vector<Pack> inverse_diagonal;
    std::vector<Pack> row;  ///< Scratch, zero between rows.
  };

  [[nodiscard]] LaneFactors make_lane_factors() const;
  /// Returns the lanes whose matrix is not positive definite.
  std::bitset<kLanes> factorize(std::span<const Pack> values, LaneFactors& factors) const;
  /// Replaces b by A⁻¹ b, by forward and back substitution.
  void substitute(const LaneFactors& factors, std::span<Pack> x) const;
  /// With the shared factor.
  void substitute(std::span<Pack> x) const;

 private:
  Values values_;
  std::vector<Index> order_;
  LowerTriangle matrix_;
  Factorization factor_;
  AdjacencyList<Place> factor_rows_;
};

}  // namespace mlqmc
