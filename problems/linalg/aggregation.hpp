// The set-up of smoothed aggregation (Vaněk, Mandel and Brezina, Computing 56, 179–196, 1996).
#pragma once

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {

struct Prolongation {
  CsrMatrix matrix;
  std::size_t coarse_size = 0;
};

/// Piecewise constants on aggregates of strongly coupled rows, smoothed by one step of Jacobi's method.
Prolongation smoothed_aggregation(const CsrMatrix& symmetric);

/// The matrix that takes the values in the slots of A to those in the slots of Pᵀ A P.
CsrMatrix galerkin_map(const AdjacencyList<Index>& fine_pattern, const CsrMatrix& restriction,
                       const CsrMatrix& prolongation, const AdjacencyList<Index>& coarse_pattern);

}  // namespace mlqmc
