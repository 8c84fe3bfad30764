#include "problems/linalg/dense.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <stdexcept>

namespace mlqmc::inline problems {

DenseMatrix principal_factor(const DenseMatrix& s) {
  constexpr double kNegligibleEigenvalue = 1e-15;
  const auto rows = static_cast<Eigen::Index>(s.rows);
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(rows, rows);
  covariance.selfadjointView<Eigen::Lower>().rankUpdate(
      Eigen::Map<const Eigen::MatrixXd>(s.values.data(), rows, static_cast<Eigen::Index>(s.columns())));
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(covariance);
  if (solver.info() != Eigen::Success)
    throw std::runtime_error("the eigenvalues of the covariance did not converge");
  const Eigen::VectorXd& values = solver.eigenvalues();
  DenseMatrix factor{s.rows};
  for (Eigen::Index k = rows - 1; k >= 0 && values[k] > kNegligibleEigenvalue * values[rows - 1]; --k) {
    for (Eigen::Index row = 0; row < rows; ++row)
      factor.values.push_back(solver.eigenvectors()(row, k) * std::sqrt(values[k]));
  }
  return factor;
}

Eigensystem eigensystem(const DenseMatrix& symmetric) {
  const auto n = static_cast<Eigen::Index>(symmetric.rows);
  const Eigen::MatrixXd matrix = Eigen::Map<const Eigen::MatrixXd>(symmetric.values.data(), n, n);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
  if (solver.info() != Eigen::Success)
    throw std::runtime_error("the eigenvalues of a matrix did not converge");
  const double* vectors = solver.eigenvectors().data();
  return {{solver.eigenvalues().begin(), solver.eigenvalues().end()},
          {symmetric.rows, {vectors, vectors + n * n}}};
}

DenseMatrix inverse_cholesky_factor(const DenseMatrix& symmetric) {
  const auto n = static_cast<Eigen::Index>(symmetric.rows);
  const Eigen::LLT<Eigen::MatrixXd> factor(Eigen::Map<const Eigen::MatrixXd>(symmetric.values.data(), n, n));
  if (factor.info() != Eigen::Success) throw std::runtime_error("a covariance matrix is singular");
  const Eigen::MatrixXd inverse = factor.matrixL().solve(Eigen::MatrixXd::Identity(n, n));
  return {symmetric.rows, {inverse.data(), inverse.data() + inverse.size()}};
}

}  // namespace mlqmc::inline problems
