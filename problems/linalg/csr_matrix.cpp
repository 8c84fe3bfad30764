#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

CsrMatrix transpose(const CsrMatrix& matrix, std::size_t columns) {
  return bucket_rows<Entry>(columns, [&](const auto& emit) {
    for (Index row = 0; row < matrix.size(); ++row) {
      for (const Entry& entry : matrix[row]) emit(entry.column, {row, entry.value});
    }
  });
}

CsrMatrix product(const CsrMatrix& left, const CsrMatrix& right) {
  return sum_rows(left.size(), [&](std::size_t row, RowSum& sum) {
    for (const Entry& a : left[row]) {
      for (const Entry& b : right[a.column]) sum.add(b.column, a.value * b.value);
    }
  });
}

FloatCsrMatrix to_float(const CsrMatrix& matrix) {
  FloatCsrMatrix result{matrix.offsets, std::vector<EntryOf<float>>(matrix.items.size())};
  for_each_index(matrix.items.size(), [&](std::size_t k) {
    result.items[k] = {matrix.items[k].column, static_cast<float>(matrix.items[k].value)};
  });
  return result;
}

std::vector<Index> identity_order(std::size_t size) {
  std::vector<Index> order(size);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

std::vector<Index> columns_by_first_use(const CsrMatrix& matrix, std::size_t columns) {
  std::vector<Index> order;
  order.reserve(columns);
  std::vector<std::uint8_t> used(columns);
  const auto use = [&](Index column) {
    if (used[column] == 0) order.push_back(column);
    used[column] = 1;
  };
  for (const Entry& entry : matrix.items) use(entry.column);
  for (Index column = 0; column < columns; ++column) use(column);
  return order;
}

void renumber_columns(CsrMatrix& matrix, std::span<const Index> order) {
  const std::vector<Index> positions = positions_in(order, order.size());
  for_each_index(matrix.items.size(),
                 [&](std::size_t k) { matrix.items[k].column = positions[matrix.items[k].column]; });
}

std::vector<Index> positions_in(std::span<const Index> order, std::size_t size) {
  std::vector<Index> positions(size, kNoIndex);
  for (Index k = 0; k < order.size(); ++k) positions[order[k]] = k;
  return positions;
}

CsrMatrix rows_in(const CsrMatrix& matrix, std::span<const Index> order) {
  CsrMatrix rows;
  rows.offsets.reserve(order.size() + 1);
  for (const Index row : order) rows.offsets.push_back(rows.offsets.back() + matrix[row].size());
  rows.items = large_vector<Entry>(rows.offsets.back());
  for_each_index(order.size(), [&](std::size_t row) {
    Index place = rows.offsets[row];
    for (const Entry& entry : matrix[order[row]]) rows.items[place++] = entry;
  });
  return rows;
}

CsrMatrix submatrix(const CsrMatrix& matrix, std::span<const Index> order) {
  const std::vector<Index> positions = positions_in(order, matrix.size());
  return build_rows<Entry>(order.size(), [&](std::size_t row, std::vector<Entry>& out) {
    for (const Entry& entry : matrix[order[row]]) {
      if (positions[entry.column] != kNoIndex) out.push_back({positions[entry.column], entry.value});
    }
  });
}

LowerTriangle::LowerTriangle(const CsrMatrix& symmetric)
    : LowerTriangle(symmetric, identity_order(symmetric.size())) {}

LowerTriangle::LowerTriangle(const CsrMatrix& symmetric, std::span<const Index> order) {
  const std::vector<Index> positions = positions_in(order, symmetric.size());
  pattern.offsets.resize(order.size() + 1);
  for_each_index(order.size(), [&](std::size_t row) {
    Index count = 0;
    for (const Entry& entry : symmetric[order[row]]) count += positions[entry.column] <= row ? 1 : 0;
    pattern.offsets[row + 1] = count;
  });
  std::partial_sum(pattern.offsets.begin(), pattern.offsets.end(), pattern.offsets.begin());
  pattern.items = large_vector<Index>(pattern.offsets.back());
  values = large_vector<double>(pattern.offsets.back());
  for_each_index(order.size(), [&](std::size_t row) {
    Index end = pattern.offsets[row];
    for (const auto [original, value] : symmetric[order[row]]) {
      const Index column = positions[original];
      if (column > row) continue;
      // Insertion sort, since rows are short.
      Index slot = end++;
      for (; slot > pattern.offsets[row] && pattern.items[slot - 1] > column; --slot) {
        pattern.items[slot] = pattern.items[slot - 1];
        values[slot] = values[slot - 1];
      }
      pattern.items[slot] = column;
      values[slot] = value;
    }
  });
}

}  // namespace mlqmc::inline problems
