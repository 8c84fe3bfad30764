// Products with transposed matrices, for adjoints. They run on one thread.
#pragma once

#include "problems/linalg/csr_matrix.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc::inline problems {

/// x += Aᵀ y
void add_transposed_product(const CsrMatrix& a, std::span<const Pack> y, std::span<Pack> x);

/// The transpose of add_panel_product: x += Aᵀ (y_(source_i))_i. Returns the end of the matrix's panels.
const double* add_transposed_panel_product(const Trapezoid& shape, const double* panels, const Pack* y,
                                           const Index* sources, Pack* x);

/// The transpose of gather: x_(index_k) += y_k, unless the index is kNoIndex.
void scatter_add(std::span<const Index> index, std::span<const Pack> y, std::span<Pack> x);

}  // namespace mlqmc::inline problems
