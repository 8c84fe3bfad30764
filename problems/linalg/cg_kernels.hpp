// The steps of conjugate gradients, each on the rows from `first` to `last`.
#pragma once

#include "problems/linalg/gauss_seidel.hpp"

namespace mlqmc {

/// The state of conjugate gradients, as its kernels see it.
struct CgVectors {
  Pack* x;             ///< The solution, lacking the last step α p.
  Pack* r;             ///< The residual.
  Pack* p;             ///< The search direction.
  Pack* q;             ///< A p.
  FloatPack* rounded;  ///< scale · r, the preconditioner's input.
  const FloatPack* z;  ///< Its output.
  Pack alpha;
  Pack beta;
  Pack scale;
};

/// r = x and x = p = q = 0. Returns the sum of |r|.
Pack initialize(const CgVectors& cg, std::size_t first, std::size_t last);
/// r -= α q, and its scaled copy for the preconditioner.
void update_residual(const CgVectors& cg, std::size_t first, std::size_t last);
/// Returns rᵀz.
Pack dot_rz(const CgVectors& cg, std::size_t first, std::size_t last);
/// In one pass over memory: x += α p, p = z + β p and q = A p. Returns pᵀq.
Pack update_direction(const TriangleView<double>& a, const CgVectors& cg, std::size_t first,
                      std::size_t last);
/// x += α p
void update_solution(const CgVectors& cg, std::size_t first, std::size_t last);

}  // namespace mlqmc
