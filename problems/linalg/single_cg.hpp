// Conjugate gradients in single precision, which moves half the bytes, inside iterative refinement in double
// precision (Higham, Accuracy and Stability of Numerical Algorithms, SIAM 2002, chapter 12):
//
//   r = b - A (e_1 + … + e_k)   in double precision
//   e_(k+1) ≈ A⁻¹ r             by conjugate gradients in floats, to five digits at most
//
// The solution is the sum of the terms e_k, and may have any accuracy. It is that for the matrix whose
// couplings a_ij are rounded to floats, and whose row sums are not.
#pragma once

#include "problems/linalg/amg.hpp"

namespace mlqmc::inline problems {

/// For an Amg of Precision::kSingle, which must outlive it.
std::unique_ptr<Solver::Worker> make_single_cg_worker(const Amg& amg, double tolerance);

}  // namespace mlqmc::inline problems
