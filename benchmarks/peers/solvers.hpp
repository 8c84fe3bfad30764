// Other libraries' solvers, behind one interface.
#pragma once

#include <memory>
#include <span>

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {

/// Solves one system at a time. Whatever depends on the pattern alone is done once.
class PeerSolver {
 public:
  virtual ~PeerSolver() = default;
  /// `matrix` is whole, with ascending columns, in the pattern of the reference matrix.
  virtual void solve(const CsrMatrix& matrix, std::span<const double> load, std::span<double> x) = 0;
};

std::unique_ptr<PeerSolver> make_cholmod(const CsrMatrix& reference, bool supernodal);

/// Conjugate gradients with BoomerAMG, stopping on √(rᵀ M⁻¹ r) as ours do.
std::unique_ptr<PeerSolver> make_hypre(const CsrMatrix& reference, double tolerance,
                                       bool aggressive_coarsening);

}  // namespace mlqmc
