// The steps of conjugate gradients, each on the rows from `first` to `last`.
#pragma once

#include "problems/linalg/sweeps.hpp"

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
Pack begin_rows(const CgVectors& cg, std::size_t first, std::size_t last);
/// r -= α q, and its scaled copy for the preconditioner.
void residual_rows(const CgVectors& cg, std::size_t first, std::size_t last);
/// Returns rᵀz.
Pack preconditioned_rows(const CgVectors& cg, std::size_t first, std::size_t last);
/// In one pass over memory: x += α p, p = z + β p and q = A p. Returns pᵀq.
Pack turn_rows(const TriangleView<double>& a, const CgVectors& cg, std::size_t first, std::size_t last);
/// x += α p
void finish_rows(const CgVectors& cg, std::size_t first, std::size_t last);

}  // namespace mlqmc
