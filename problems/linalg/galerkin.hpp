// The Galerkin product A_c = Pᵀ A P for many matrices A of one pattern. For a fixed P it is linear in the
// values of A, so its terms are found once and then applied like a sparse matrix.
#pragma once

#include "problems/linalg/csr_matrix.hpp"
#include "problems/linalg/midpoints.hpp"

namespace mlqmc::inline problems {

/// The slots of A_c are `from_slots` · (the slots of A) + `from_diagonal` · (the diagonal of A). Both
/// matrices are in row-sum form.
struct GalerkinMap {
  CsrMatrix from_slots;
  CsrMatrix from_diagonal;
};

GalerkinMap galerkin_map(const AdjacencyList<Index>& fine_pattern, const CsrMatrix& restriction,
                         const CsrMatrix& prolongation, const AdjacencyList<Index>& coarse_pattern);

/// The same for the interpolation of Midpoints. With p_i for
/// its rows, and a sum over the pairs {i, j} of coupled rows,
///
///   A_c = Σ_i s_i p_i p_iᵀ - Σ a_ij (p_i - p_j) (p_i - p_j)ᵀ.
///
/// Most fine edges are parallel to a coarse one, and so have one term and add nothing to the pattern. A row
/// whose sum is 0 in the reference matrix has its term lumped, and so adds nothing either.
class BisectionTerms {
 public:
  BisectionTerms(const LowerTriangle& fine, const Midpoints& midpoints);

  /// A_c for the reference matrix.
  [[nodiscard]] CsrMatrix product() const;
  /// For the lower triangle of that product, with its rows in this order.
  [[nodiscard]] GalerkinMap map(std::span<const Index> order, const AdjacencyList<Index>& pattern) const;

 private:
  /// A fine slot's part in an entry left of the diagonal, or in the row sum.
  struct Term {
    Index column;
    Index slot;
    float weight;
  };

  AdjacencyList<Term> terms_;
  CsrMatrix lower_;  ///< Of the product, in row-sum form.
};

}  // namespace mlqmc::inline problems
