// The steps of conjugate gradients, each on the rows from `first` to `last`.
#pragma once

#include "problems/linalg/gauss_seidel.hpp"

namespace mlqmc::inline problems {

/// The vectors of conjugate gradients. Those of the preconditioner are of type T, float or double.
template <class T>
struct CgVectors {
  Pack* x;               ///< The solution, lacking the last step α p.
  Pack* r;               ///< The residual.
  Pack* p;               ///< The search direction.
  Pack* q;               ///< A p.
  PackFor<T>* scaled_r;  ///< scale · r, the preconditioner's input.
  const PackFor<T>* z;   ///< Its output.
  Pack alpha;
  Pack beta;
  Pack scale;  ///< Brings r into the range of floats.
};

/// r = x and x = p = q = 0. Returns Σ |r_i|.
Pack initialize(Pack* x, Pack* r, Pack* p, Pack* q, std::size_t first, std::size_t last);

/// r -= α q, and its scaled copy. Returns Σ |r_i|.
Pack update_residual(const CgVectors<float>& cg, std::size_t first, std::size_t last);
Pack update_residual(const CgVectors<double>& cg, std::size_t first, std::size_t last);

/// Returns rᵀz.
Pack dot_rz(const CgVectors<float>& cg, std::size_t first, std::size_t last);
Pack dot_rz(const CgVectors<double>& cg, std::size_t first, std::size_t last);

/// In one pass over memory: x += α p, p = z + β p and q = A p. Returns pᵀA p. Like a forward sweep, it
/// updates earlier rows.
Pack update_direction(const TriangleView<double>& a, const CgVectors<float>& cg, std::size_t first,
                      std::size_t last);
Pack update_direction(const TriangleView<double>& a, const CgVectors<double>& cg, std::size_t first,
                      std::size_t last);

/// x += α p
void update_solution(Pack* x, const Pack& alpha, const Pack* p, std::size_t first, std::size_t last);

}  // namespace mlqmc::inline problems
