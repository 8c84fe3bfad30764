// The set-up of smoothed aggregation (Vaněk, Mandel and Brezina, Computing 56, 179–196, 1996).
#pragma once

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {

struct Prolongation {
  SparseMatrix matrix;
  std::size_t coarse_size = 0;
};

/// Piecewise constants on aggregates of strongly coupled rows, smoothed by one step of Jacobi's method.
Prolongation smoothed_aggregation(const SparseMatrix& symmetric);

/// The matrix that takes the values in the slots of A to those in the slots of Pᵀ A P.
SparseMatrix galerkin_map(const Rows<Index>& fine_pattern, const SparseMatrix& restriction,
                          const SparseMatrix& prolongation, const Rows<Index>& coarse_pattern);

}  // namespace mlqmc
