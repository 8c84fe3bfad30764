#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "geometry/parallel.hpp"

namespace mlqmc {

/// Numbers a vertex, a cell or an unknown.
using Index = std::uint32_t;
inline constexpr Index kNoIndex = ~Index{0};

/// Lists of different lengths in one array: row i is `items[start[i]]` up to `items[start[i + 1]]`.
template <class T>
struct Rows {
  std::vector<Index> start{0};
  std::vector<T> items;

  [[nodiscard]] std::size_t size() const { return start.size() - 1; }
  std::span<const T> operator[](std::size_t row) const {
    return {items.data() + start[row], items.data() + start[row + 1]};
  }
  /// Ends the row to which items were last appended.
  void close_row() { start.push_back(static_cast<Index>(items.size())); }
};

/// Sorts items into rows in linear time, keeping their order. `emit_all(emit)` is called twice and must
/// call `emit(row, item)` alike both times.
template <class T, class EmitAll>
Rows<T> bucket_rows(std::size_t row_count, const EmitAll& emit_all) {
  Rows<T> rows;
  rows.start.assign(row_count + 2, 0);
  emit_all([&](std::size_t row, const T& /*item*/) { ++rows.start[row + 2]; });
  std::partial_sum(rows.start.begin(), rows.start.end(), rows.start.begin());
  rows.items.resize(rows.start.back());
  emit_all([&](std::size_t row, const T& item) { rows.items[rows.start[row + 1]++] = item; });
  rows.start.pop_back();
  return rows;
}

template <class T>
Rows<T> concatenate(std::vector<Rows<T>> parts) {
  if (parts.size() == 1) return std::move(parts[0]);
  std::vector<std::size_t> first_row{0};
  std::vector<std::size_t> first_item{0};
  for (const Rows<T>& part : parts) {
    first_row.push_back(first_row.back() + part.size());
    first_item.push_back(first_item.back() + part.items.size());
  }
  if (first_item.back() >= kNoIndex) throw std::bad_alloc();
  Rows<T> rows;
  rows.start.resize(first_row.back() + 1);
  rows.items.resize(first_item.back());
  run_tasks(parts.size(), [&](std::size_t k) {
    const Rows<T> part = std::move(parts[k]);
    std::ranges::copy(part.items, rows.items.data() + first_item[k]);
    for (std::size_t row = 1; row <= part.size(); ++row) {
      rows.start[first_row[k] + row] = static_cast<Index>(first_item[k] + part.start[row]);
    }
  });
  return rows;
}

/// Builds rows in parallel. `fill(group, rows)` appends and closes any number of rows. Each range of groups
/// gets its own copy of `fill`, which may therefore own scratch space.
template <class T, class Fill>
Rows<T> build_row_groups(std::size_t group_count, const Fill& fill, std::size_t grain = 2048) {
  std::vector<Rows<T>> parts(std::max<std::size_t>(1, (group_count + grain - 1) / grain));
  for_each_range(group_count, grain, [&](std::size_t first, std::size_t last) {
    Fill own_fill = fill;
    Rows<T> part;
    for (std::size_t group = first; group < last; ++group) own_fill(group, part);
    parts[first / grain] = std::move(part);
  });
  return concatenate(std::move(parts));
}

/// The same where `fill(row, items)` appends one row's items.
template <class T, class Fill>
Rows<T> build_rows(std::size_t row_count, const Fill& fill) {
  return build_row_groups<T>(row_count, [own_fill = Fill(fill)](std::size_t row, Rows<T>& rows) mutable {
    own_fill(row, rows.items);
    rows.close_row();
  });
}

}  // namespace mlqmc
