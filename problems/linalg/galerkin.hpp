// The Galerkin product A_c = Pᵀ A P for many matrices A of one pattern. For a fixed P it is linear in the
// values of A, so its terms are found once and then applied like a sparse matrix.
#pragma once

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

/// The slots of A_c are `from_slots` · (the slots of A) + `from_diagonal` · (the diagonal of A). Both
/// matrices are in row-sum form.
struct GalerkinMap {
  CsrMatrix from_slots;
  CsrMatrix from_diagonal;
};

GalerkinMap galerkin_map(const AdjacencyList<Index>& fine_pattern, const CsrMatrix& restriction,
                         const CsrMatrix& prolongation, const AdjacencyList<Index>& coarse_pattern);

}  // namespace mlqmc::inline problems
