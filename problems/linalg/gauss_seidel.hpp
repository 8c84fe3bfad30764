// Gauss–Seidel sweeps in single precision that read only the lower triangle, once. The diagonal slots hold
// inverses. Each function does the rows from `first` to `last`.
#pragma once

#include "problems/linalg/csr_matrix.hpp"
#include "sampling/pack.hpp"

namespace mlqmc {

/// One of `shared` and `per_lane` is null.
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
