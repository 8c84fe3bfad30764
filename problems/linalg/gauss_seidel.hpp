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
void forward_sweep(const TriangleView<double>& a, const Pack* b, Pack* x, Pack* r, std::size_t first,
                   std::size_t last);

/// x = (D + Lᵀ)⁻¹ (b - L x), where `r` holds b and is overwritten.
void backward_sweep(const TriangleView<float>& a, FloatPack* x, FloatPack* r, std::size_t first,
                    std::size_t last);
void backward_sweep(const TriangleView<double>& a, Pack* x, Pack* r, std::size_t first, std::size_t last);

/// a_ii = s_i - Σ_(j≠i) a_ij, for values in row-sum form. Like a forward sweep, it updates earlier rows.
void compute_diagonal(const AdjacencyList<Index>& pattern, const Pack* values, Pack* diagonal,
                      std::size_t first, std::size_t last);

/// The values that the sweeps take, for the matrix times `scale`.
void prepare_sweeps(const AdjacencyList<Index>& pattern, const Pack* values, const Pack* diagonal,
                    const Pack& scale, FloatPack* out, std::size_t first, std::size_t last);
void prepare_sweeps(const AdjacencyList<Index>& pattern, const Pack* values, const Pack* diagonal,
                    const Pack& scale, Pack* out, std::size_t first, std::size_t last);

}  // namespace mlqmc
