#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "common/parallel.hpp"

namespace mlqmc::inline common {

/// The index of a vertex, a cell or an unknown.
using Index = std::uint32_t;
inline constexpr Index kNoIndex = ~Index{0};

/// Lists of different lengths, stored as compressed rows. Row i runs from offsets[i] to offsets[i + 1].
template <class T>
struct AdjacencyList {
  std::vector<Index> offsets{0};
  std::vector<T> items;

  [[nodiscard]] std::size_t size() const { return offsets.size() - 1; }
  std::span<const T> operator[](std::size_t row) const {
    return {items.data() + offsets[row], items.data() + offsets[row + 1]};
  }
  /// Ends the row to which items were last appended.
  void close_row() { offsets.push_back(static_cast<Index>(items.size())); }

  void append(const AdjacencyList& more) {
    if (items.size() + more.items.size() >= kNoIndex) throw std::bad_alloc();
    for (const Index end : std::span(more.offsets).subspan(1))
      offsets.push_back(static_cast<Index>(items.size()) + end);
    items.insert(items.end(), more.items.begin(), more.items.end());
  }
};

/// Sorts items into rows by a counting sort, which keeps their order. `emit_all(emit)` is called twice, and
/// must make the same calls of `emit(row, item)` both times.
template <class T, class EmitAll>
AdjacencyList<T> bucket_rows(std::size_t row_count, const EmitAll& emit_all) {
  AdjacencyList<T> rows;
  rows.offsets.assign(row_count + 2, 0);
  emit_all([&](std::size_t row, const T& /*item*/) { ++rows.offsets[row + 2]; });
  std::partial_sum(rows.offsets.begin(), rows.offsets.end(), rows.offsets.begin());
  rows.items = large_vector<T>(rows.offsets.back());
  emit_all([&](std::size_t row, const T& item) { rows.items[rows.offsets[row + 1]++] = item; });
  rows.offsets.pop_back();
  return rows;
}

/// Joins `part(0)`, …, `part(count - 1)`, which it makes in parallel.
template <class T>
AdjacencyList<T> join_parts(std::size_t count, const std::function<AdjacencyList<T>(std::size_t)>& part) {
  if (count <= 1) return count == 0 ? AdjacencyList<T>() : part(0);
  // With many parts, the middle one predicts the size, with an eighth to spare. The first lies on a boundary.
  constexpr std::size_t kManyParts = 8;
  std::vector<AdjacencyList<T>> parts(count);
  const std::size_t middle = count < kManyParts ? count : count / 2;
  AdjacencyList<T> rows;
  if (middle < count) {
    parts[middle] = part(middle);
    rows.offsets.reserve(parts[middle].offsets.size() * count * 9 / 8);
    rows.items.reserve(parts[middle].items.size() * count * 9 / 8);
    touch_pages(rows.items.data(), parts[middle].items.size() * (count - 1) * sizeof(T));
  }
  // Each part is appended while it is still in the cache.
  run_tasks_in_order(
      count,
      [&](std::size_t k) {
        if (k != middle) parts[k] = part(k);
      },
      [&](std::size_t k) { rows.append(std::exchange(parts[k], {})); });
  return rows;
}

/// Builds rows in parallel. `fill(group, rows)` appends and closes any number of rows. Each range of groups
/// gets its own copy of `fill`, which may therefore own scratch space.
template <class T, class Fill>
AdjacencyList<T> build_row_groups(std::size_t group_count, const Fill& fill, std::size_t grain = 2048) {
  const auto part = [&](std::size_t k) {
    Fill own_fill = fill;
    AdjacencyList<T> rows;
    for (std::size_t group = k * grain; group < std::min(group_count, (k + 1) * grain); ++group)
      own_fill(group, rows);
    return rows;
  };
  return join_parts<T>((group_count + grain - 1) / grain, std::cref(part));
}

/// Builds rows in parallel, where `fill(row, items)` appends the items of one row.
template <class T, class Fill>
AdjacencyList<T> build_rows(std::size_t row_count, const Fill& fill) {
  return build_row_groups<T>(row_count,
                             [own_fill = Fill(fill)](std::size_t row, AdjacencyList<T>& rows) mutable {
                               own_fill(row, rows.items);
                               rows.close_row();
                             });
}

}  // namespace mlqmc::inline common
