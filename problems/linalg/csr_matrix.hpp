// Sparse matrices in compressed sparse row (CSR) form, and the operations on them that set-up needs.
#pragma once

#include "common/local_numbering.hpp"

namespace mlqmc::inline problems {

/// Packed, since padding would be a quarter of most large matrices. So take no reference to a value.
template <class T>
struct [[gnu::packed, gnu::aligned(alignof(Index))]] EntryOf {
  Index column;
  T value;
};

using Entry = EntryOf<double>;
/// Row i lists its entries, in no particular order. The number of columns is not stored.
using CsrMatrix = AdjacencyList<Entry>;
using FloatCsrMatrix = AdjacencyList<EntryOf<float>>;

/// From a coarser grid of multigrid to a finer one.
struct Prolongation {
  CsrMatrix matrix;
  std::size_t coarse_size = 0;
};

/// A sparse accumulator: collects the entries of one row, and adds up those in the same column.
class RowSum {
 public:
  void add(Index column, double value) {
    const Index local = columns_(column);
    if (local == values_.size()) values_.push_back(0);
    values_[local] += value;
  }

  /// Appends the row, with its columns in the order first seen, and starts the next.
  void flush(std::vector<Entry>& out) {
    for (std::size_t k = 0; k < values_.size(); ++k) out.push_back({columns_.globals()[k], values_[k]});
    columns_.clear();
    values_.clear();
  }

 private:
  LocalNumbering columns_;
  std::vector<double> values_;
};

/// Builds a matrix in parallel; `fill(row, sum)` adds one row's entries to a RowSum.
template <class Fill>
CsrMatrix sum_rows(std::size_t row_count, const Fill& fill) {
  return build_rows<Entry>(row_count,
                           [&fill, sum = RowSum()](std::size_t row, std::vector<Entry>& out) mutable {
                             fill(row, sum);
                             sum.flush(out);
                           });
}

CsrMatrix transpose(const CsrMatrix& matrix, std::size_t columns);
CsrMatrix product(const CsrMatrix& left, const CsrMatrix& right);
FloatCsrMatrix to_float(const CsrMatrix& matrix);

/// 0, 1, 2, …
std::vector<Index> identity_order(std::size_t size);

/// All columns, in the order in which the rows first use them.
std::vector<Index> columns_by_first_use(const CsrMatrix& matrix, std::size_t columns);
/// Column `order[k]` becomes column k.
void renumber_columns(CsrMatrix& matrix, std::span<const Index> order);

/// The inverse of a list of distinct indices below `size`; kNoIndex for those not in it.
std::vector<Index> positions_in(std::span<const Index> order, std::size_t size);

/// The rows in `order`, in that order.
CsrMatrix rows_in(const CsrMatrix& matrix, std::span<const Index> order);

/// The rows and columns in `order`, in that order.
CsrMatrix submatrix(const CsrMatrix& matrix, std::span<const Index> order);

/// The lower triangle of a symmetric matrix. Each row's columns ascend, so its diagonal comes last.
/// An entry's place in `pattern.items` is called its slot.
struct LowerTriangle {
  explicit LowerTriangle(const CsrMatrix& symmetric);
  /// That of `submatrix(symmetric, order)`.
  LowerTriangle(const CsrMatrix& symmetric, std::span<const Index> order);

  [[nodiscard]] double diagonal(std::size_t row) const { return values[pattern.offsets[row + 1] - 1]; }

  AdjacencyList<Index> pattern;
  std::vector<double> values;
};

/// The slot of the entry (i, j) or (j, i), which must exist.
inline Index slot_of(const AdjacencyList<Index>& pattern, Index i, Index j) {
  Index slot = pattern.offsets[std::max(i, j)];
  while (pattern.items[slot] != std::min(i, j)) ++slot;
  return slot;
}

}  // namespace mlqmc::inline problems
