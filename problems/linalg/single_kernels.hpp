// The steps of conjugate gradients in single precision, each on the rows from `first` to `last`.
#pragma once

#include "problems/linalg/csr_matrix.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// The rows of one range whose sum is not 0 in all lanes. In steady flow those are only beside fixed heads.
struct RowSums {
  std::vector<Index> rows;  ///< Ascending, and then kNoIndex.
  std::vector<FloatPack> sums;
  std::vector<FloatPack> rests;  ///< What their rounding has lost.
};

/// A lower triangle in floats, for one range. The sweeps overwrite its diagonal slots, so it keeps the row
/// sums apart.
struct RoundedMatrix {
  const AdjacencyList<Index>* pattern;
  FloatPack* values;
  RowSums* row_sums;
};

/// Sets these rows to `scale` times the `values`, which start at the row `first` and are in row-sum form. It
/// appends to the row sums.
void round_rows(const Pack* values, const Pack& scale, const RoundedMatrix& a, std::size_t first,
                std::size_t last);
/// out = scale x
void round_vector(const Pack* x, const Pack& scale, FloatPack* out, std::size_t first, std::size_t last);
/// out = scale Σ terms
void add_up(std::span<const FloatPack* const> terms, const Pack& scale, Pack* out, std::size_t first,
            std::size_t last);
/// max |Σ terms|, over all rows.
Pack largest_sum(std::span<const FloatPack* const> terms, std::size_t rows);

/// r -= scale A e, in double precision. Like a forward sweep, it updates earlier rows.
void subtract_exact_product(const RoundedMatrix& a, const FloatPack* e, const Pack& scale, Pack* r,
                            std::size_t first, std::size_t last);

struct SingleCgVectors {
  FloatPack* e;  ///< The solution.
  FloatPack* r;  ///< The residual.
  FloatPack* p;  ///< The search direction.
  FloatPack* q;  ///< A p.
  const FloatPack* z;
  bool is_first_step;  ///< Then e and p count as 0, whatever they hold.
  Pack alpha;
  Pack beta;
};

/// aᵀb
Pack dot(const FloatPack* a, const FloatPack* b, std::size_t first, std::size_t last);
/// p = z + β p and q = A p. Returns pᵀA p. Like a forward sweep, it updates earlier rows.
Pack update_direction(const RoundedMatrix& a, const SingleCgVectors& cg, std::size_t first, std::size_t last);
/// e += α p and r -= α q. Returns Σ |r_i|.
Pack take_step(const SingleCgVectors& cg, std::size_t first, std::size_t last);

}  // namespace mlqmc::inline problems
