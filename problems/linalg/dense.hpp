#pragma once

#include <cstddef>
#include <vector>

namespace mlqmc::inline problems {

/// Stored column by column.
struct DenseMatrix {
  std::size_t rows = 0;
  std::vector<double> values;

  [[nodiscard]] std::size_t columns() const { return values.size() / rows; }
  double operator()(std::size_t row, std::size_t column) const { return values[column * rows + row]; }
};

/// The B with B Bᵀ = S Sᵀ whose columns are orthogonal, longest first: the eigenvectors of S Sᵀ, each times
/// the root of its eigenvalue. Those that are zero to round-off are left out.
DenseMatrix principal_factor(const DenseMatrix& s);

/// A = Σ_k values_k v_k v_kᵀ, where the v_k are the orthonormal columns of `vectors`. The values ascend.
struct Eigensystem {
  std::vector<double> values;
  DenseMatrix vectors;
};

Eigensystem eigensystem(const DenseMatrix& symmetric);

/// F⁻¹ for the lower triangular F with F Fᵀ = `symmetric`. Throws std::runtime_error if there is none.
DenseMatrix inverse_cholesky_factor(const DenseMatrix& symmetric);

}  // namespace mlqmc::inline problems
