// The set-up of sparse Cholesky: the ordering, the pattern of L, and the factors of a single matrix.
#pragma once

#include <stdexcept>

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

/// A = L D Lᵀ with a unit lower triangular L.
struct Factorization {
  AdjacencyList<Index> columns;  ///< The rows of L below the diagonal, ascending, column by column.
  std::vector<double> values;
  std::vector<double> inverse_diagonal;
};

/// The approximate minimum degree ordering, which keeps the factor sparse.
std::vector<Index> minimum_degree_order(const CsrMatrix& symmetric);

/// The `columns` of the factor of any matrix with this lower triangle.
AdjacencyList<Index> symbolic_factorization(const AdjacencyList<Index>& pattern);

/// Throws std::runtime_error if the matrix is not positive definite.
Factorization factorize(const LowerTriangle& matrix);

}  // namespace mlqmc::inline problems
