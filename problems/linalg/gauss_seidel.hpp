// The smoother of multigrid: Gauss–Seidel sweeps for A = L + D + Lᵀ, with L strictly lower triangular
// (Saad, Iterative Methods for Sparse Linear Systems, SIAM 2003, section 4.1).
//
// A sweep reads the stored triangle once: each entry serves its row of L and its column of Lᵀ. The diagonal
// slots hold D⁻¹. Each function does the rows from `first` to `last`.
#pragma once

#include "problems/linalg/csr_matrix.hpp"
#include "sampling/pack.hpp"

namespace mlqmc {

/// The values in the slots of a lower triangle, either for all lanes or for each; the other pointer is null.
template <class T>
struct TriangleView {
  const AdjacencyList<Index>* pattern;
  const T* shared;
  const PackOf<T>* per_lane;
};

/// From x = 0: x = (D + L)⁻¹ b, and the residual r = -Lᵀ x.
void forward_sweep(const TriangleView<float>& a, const FloatPack* b, FloatPack* x, FloatPack* r,
                   std::size_t first, std::size_t last);

/// x = (D + Lᵀ)⁻¹ (b - L x), where `r` holds b and is overwritten.
void backward_sweep(const TriangleView<float>& a, FloatPack* x, FloatPack* r, std::size_t first,
                    std::size_t last);

/// Multiplies by `scale`, rounds, and inverts the diagonal.
void round_for_sweeps(const AdjacencyList<Index>& pattern, const Pack* values, const Pack& scale,
                      FloatPack* out, std::size_t first, std::size_t last);

}  // namespace mlqmc
