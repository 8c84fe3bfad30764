#include "problems/linalg/factorization.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>

namespace mlqmc::inline problems {
namespace {

using EigenMatrix = Eigen::SparseMatrix<double>;

/// The rows of a lower triangle are the columns of an upper one.
EigenMatrix upper_triangle(const LowerTriangle& matrix) {
  const auto size = static_cast<Eigen::Index>(matrix.pattern.size());
  EigenMatrix upper(size, size);
  upper.resizeNonZeros(std::ssize(matrix.values));
  std::ranges::copy(matrix.pattern.offsets, upper.outerIndexPtr());
  std::ranges::copy(matrix.pattern.items, upper.innerIndexPtr());
  std::ranges::copy(matrix.values, upper.valuePtr());
  return upper;
}

}  // namespace

std::vector<Index> minimum_degree_order(const CsrMatrix& symmetric) {
  if (symmetric.size() == 0) return {};
  const EigenMatrix upper = upper_triangle(LowerTriangle(symmetric));
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(upper.selfadjointView<Eigen::Upper>(), order);
  return {order.indices().begin(), order.indices().end()};
}

// Row i of L holds the paths in the elimination tree from the columns of row i of A up to i (Davis, Direct
// Methods for Sparse Linear Systems, section 4.1).
AdjacencyList<Index> symbolic_factorization(const AdjacencyList<Index>& pattern) {
  return bucket_rows<Index>(pattern.size(), [&](const auto& emit) {
    std::vector<Index> parent(pattern.size(), kNoIndex);
    std::vector<Index> last_row(pattern.size(), kNoIndex);
    std::size_t entries = 0;
    for (Index i = 0; i < pattern.size(); ++i) {
      last_row[i] = i;
      for (const Index column : pattern[i]) {
        for (Index j = column; last_row[j] != i; j = parent[j]) {
          if (parent[j] == kNoIndex) parent[j] = i;
          last_row[j] = i;
          emit(j, i);
          if (++entries == kNoIndex) throw std::bad_alloc();
        }
      }
    }
  });
}

Factorization factorize(const LowerTriangle& matrix) {
  if (matrix.pattern.size() == 0) return {};
  const Eigen::SimplicialLDLT<EigenMatrix, Eigen::Upper, Eigen::NaturalOrdering<int>> solver(
      upper_triangle(matrix));
  if (solver.info() != Eigen::Success || !(solver.vectorD().minCoeff() > 0)) {
    throw std::runtime_error("a matrix is not positive definite; check its mesh for nearly flat cells");
  }
  const EigenMatrix& lower = solver.matrixL().nestedExpression();
  const Eigen::VectorXd inverse = solver.vectorD().cwiseInverse();
  return {{{lower.outerIndexPtr(), lower.outerIndexPtr() + lower.cols() + 1},
           {lower.innerIndexPtr(), lower.innerIndexPtr() + lower.nonZeros()}},
          {lower.valuePtr(), lower.valuePtr() + lower.nonZeros()},
          {inverse.begin(), inverse.end()}};
}

}  // namespace mlqmc::inline problems
