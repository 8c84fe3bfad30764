#pragma once

#include "problems/linalg/dense.hpp"

namespace mlqmc::inline problems {

/// inverse_cholesky_factor for large matrices. Row i of F solves F x = column i of the matrix, and column j
/// of F⁻¹ solves F x = e_j. Both are forward substitutions, which take a pack of right-hand sides at a time
/// through the kernel for panels. They need n³ / 3 operations each.
DenseMatrix inverse_factor_by_panels(const DenseMatrix& symmetric);

}  // namespace mlqmc::inline problems
