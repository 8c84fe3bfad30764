// The smoother of multigrid: Gauss–Seidel sweeps for A = L + D + Lᵀ, with L strictly lower triangular
// (Saad, Iterative Methods for Sparse Linear Systems, SIAM 2003, section 4.1).
//
// A sweep reads the stored triangle once: each entry serves its row of L and its column of Lᵀ. The diagonal
// slots hold D⁻¹. Each function does the rows from `first` to `last`.
//
// Where one direction dominates, the sweeps solve a whole line of rows at a time (line relaxation). D then
// consists of tridiagonal blocks, and their slots hold the factors of D = L̃ D̃ L̃ᵀ, with D̃ inverted.
#pragma once

#include "problems/linalg/csr_matrix.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// The vectors that go with a matrix of floats or of doubles.
template <class T>
using PackFor = std::conditional_t<std::is_same_v<T, float>, FloatPack, Pack>;

/// The values in the slots of a lower triangle, either for all lanes or for each; the other pointer is null.
template <class T>
struct TriangleView {
  const AdjacencyList<Index>* pattern;
  const T* shared;
  const PackFor<T>* per_lane;
  /// As in SweepOrder; null without lines. Only the sweeps of per-lane values use it.
  const std::uint8_t* continues_line = nullptr;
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
void compute_diagonal(const AdjacencyList<Index>& pattern, const FloatPack* values, FloatPack* diagonal,
                      std::size_t first, std::size_t last);

/// A matrix in each lane, and the factor by which the sweeps scale it.
struct ScaledMatrix {
  TriangleView<double> triangle;
  const Pack* diagonal;
  Pack scale;
};

/// The values that the sweeps take.
template <class T>
void prepare_sweeps(const ScaledMatrix& a, PackFor<T>* out, std::size_t first, std::size_t last);
/// The same in place, without lines or scaling.
void invert_diagonal(const AdjacencyList<Index>& pattern, const FloatPack* diagonal, FloatPack* values,
                     std::size_t first, std::size_t last);

}  // namespace mlqmc::inline problems
