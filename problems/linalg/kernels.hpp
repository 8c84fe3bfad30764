// Operations on vectors of packs with matrices that all lanes share. Long ones run in parallel, with the
// same result on any number of threads.
#pragma once

#include "problems/linalg/csr_matrix.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// The rows that one task takes: enough to outweigh starting it.
inline constexpr std::size_t kRowsPerTask = 8192;

/// Beyond so many rows, memory matters more than the time to allocate it. Each stage of a sample then frees
/// its scratch space for the next.
inline constexpr std::size_t kMostRowsKeepingScratch = 200'000;

/// y = A x
void multiply(const CsrMatrix& a, std::span<const Pack> x, std::span<Pack> y);
void multiply(const FloatCsrMatrix& a, std::span<const FloatPack> x, std::span<FloatPack> y);
/// The same for as many rows as y has from `first` on, on this thread.
void multiply_rows(const CsrMatrix& a, std::size_t first, std::span<const Pack> x, std::span<Pack> y);
/// y += A x
void multiply_add(const CsrMatrix& a, std::span<const Pack> x, std::span<Pack> y);
void multiply_add(const FloatCsrMatrix& a, std::span<const FloatPack> x, std::span<FloatPack> y);
/// y = exp(offset + A x)
void exponential_map(const CsrMatrix& a, std::span<const double> offset, std::span<const Pack> x,
                     std::span<Pack> y);

/// y_k = offset_k + scale_k Σ x_j, over the `width` columns j of row k. One offset and one scale may serve
/// all rows.
struct ScaledSums {
  std::size_t width = 0;
  std::vector<Index> columns;
  std::vector<double> offsets;
  std::vector<double> scales;
};
/// The exponentials of those sums.
void exponential_map(const ScaledSums& sums, std::span<const Pack> x, std::span<Pack> y,
                     std::vector<Pack>& scratch);

/// x = exp(x)
void exponentiate(std::span<Pack> x);
/// y_k = offset_j + scale_j (A x)_k with j = index_k, or the exponential of that
void scaled_map(const CsrMatrix& a, std::span<const Index> index, std::span<const Pack> offset,
                std::span<const Pack> scale, bool exponential, std::span<const Pack> x, std::span<Pack> y);

/// y_k = x_(index_k), or 0 where the index is kNoIndex
void gather(std::span<const Index> index, std::span<const Pack> x, std::span<Pack> y);

/// Σ_k u_(index_k) (A v)_k
Pack bilinear_form(std::span<const Index> index, const CsrMatrix& a, std::span<const Pack> u,
                   std::span<const Pack> v);
/// Σ value · x_column
Pack linear_form(std::span<const Entry> weights, std::span<const Pack> x);
/// Σ |x_i|
Pack one_norm(std::span<const Pack> x);
/// max |x_i|
Pack largest_magnitude(std::span<const Pack> x);

/// Adds up `partial(first, last)` over ranges of rows, in order.
template <class Partial>
Pack sum_over_ranges(std::size_t rows, const Partial& partial) {
  if (rows <= kRowsPerTask) return partial(0, rows);
  std::vector<Pack> sums(ceil_div(rows, kRowsPerTask));
  for_each_range(rows, kRowsPerTask, [&](std::size_t first, std::size_t last) {
    sums[first / kRowsPerTask] = partial(first, last);
  });
  Pack total{};
  for (const Pack& sum : sums) total += sum;
  return total;
}

}  // namespace mlqmc::inline problems
