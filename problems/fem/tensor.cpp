#include "problems/fem/tensor.hpp"

#include "problems/linalg/dense.hpp"

namespace mlqmc::inline problems {
namespace {

/// An entry this small beside the two on its diagonal is round-off, as from a rotation by 90 degrees.
constexpr double kNegligibleCoupling = 1e-12;

}  // namespace

PrincipalAxes::PrincipalAxes(const LinearMap& symmetric, int dimension) {
  bool diagonal = true;
  for (int i = 0; i < dimension; ++i) {
    values[i] = symmetric[i][i];
    for (int j = 0; j < i; ++j)
      diagonal = diagonal && std::abs(symmetric[i][j]) <=
                                 kNegligibleCoupling * std::sqrt(std::abs(values[i] * values[j]));
  }
  if (diagonal) return;

  DenseMatrix matrix{static_cast<std::size_t>(dimension)};
  for (int i = 0; i < dimension; ++i)
    std::copy_n(symmetric[i].begin(), dimension, std::back_inserter(matrix.values));
  const Eigensystem system = eigensystem(matrix);
  for (int k = 0; k < dimension; ++k) {
    values[k] = system.values[k];
    for (int i = 0; i < dimension; ++i) axes[k][i] = system.vectors(i, k);
  }
}

}  // namespace mlqmc::inline problems
