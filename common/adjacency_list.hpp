#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "common/parallel.hpp"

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

  void append(const Rows& more) {
    if (items.size() + more.items.size() >= kNoIndex) throw std::bad_alloc();
    for (const Index end : std::span(more.start).subspan(1))
      start.push_back(static_cast<Index>(items.size()) + end);
    items.insert(items.end(), more.items.begin(), more.items.end());
  }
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

/// Builds rows in parallel. `fill(group, rows)` appends and closes any number of rows. Each range of groups
/// gets its own copy of `fill`, which may therefore own scratch space.
template <class T, class Fill>
Rows<T> build_row_groups(std::size_t group_count, const Fill& fill, std::size_t grain = 2048) {
  std::vector<Rows<T>> parts((group_count + grain - 1) / grain);
  const auto build_part = [&](std::size_t k) {
    Fill own_fill = fill;
    Rows<T> part;
    for (std::size_t group = k * grain; group < std::min(group_count, (k + 1) * grain); ++group)
      own_fill(group, part);
    parts[k] = std::move(part);
  };
  if (parts.size() == 1) {
    build_part(0);
    return std::move(parts[0]);
  }
  // Each part is appended while it is still in the cache, to storage sized from the parts so far.
  Rows<T> rows;
  run_tasks_in_order(parts.size(), build_part, [&](std::size_t k) {
    const Rows<T> part = std::move(parts[k]);
    const auto make_room = [&](auto& whole, std::size_t more) {
      const std::size_t size = whole.size() + more;
      if (size > whole.capacity()) whole.reserve(std::max(size, size * parts.size() / (k + 1) * 9 / 8));
    };
    make_room(rows.start, part.size());
    make_room(rows.items, part.items.size());
    rows.append(part);
  });
  return rows;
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
