#pragma once

#include <algorithm>
#include <array>
#include <atomic>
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

/// Room for a size that is only predicted.
constexpr std::size_t with_spare(std::size_t size) { return size + size / 32; }

/// Joins `part(0)`, …, `part(count - 1)`, which it makes in parallel.
template <class T>
AdjacencyList<T> join_parts(std::size_t count, const std::function<AdjacencyList<T>(std::size_t)>& part) {
  if (count <= 1) return count == 0 ? AdjacencyList<T>() : part(0);
  std::vector<AdjacencyList<T>> parts(count);
  // With many parts, three predict the size. The first would not, since it lies on a boundary.
  constexpr std::size_t kManyParts = 12;
  const std::array probes{count / 3, count / 2 + 1, count * 3 / 4 - 1};
  const auto is_probe = [&](std::size_t k) {
    return count >= kManyParts && std::ranges::count(probes, k) > 0;
  };
  AdjacencyList<T> rows;
  if (count >= kManyParts) {
    run_tasks(probes.size(), [&](std::size_t k) { parts[probes[k]] = part(probes[k]); });
    const auto& largest =
        parts[std::ranges::max(probes, {}, [&](std::size_t k) { return parts[k].items.size(); })];
    rows.offsets.reserve(with_spare(largest.offsets.size() * count));
    rows.items.reserve(with_spare(largest.items.size() * count));
    touch_pages(rows.items.data(), largest.items.size() * (count - 1) * sizeof(T));
  }
  // Each part is appended while it is still in the cache.
  run_tasks_in_order(
      count,
      [&](std::size_t k) {
        if (!is_probe(k)) parts[k] = part(k);
      },
      [&](std::size_t k) {
        // Doubling could leave half of a large list unused.
        const std::size_t size = rows.items.size() + parts[k].items.size();
        if (size > rows.items.capacity())
          rows.items.reserve(std::min(with_spare(size * count / (k + 1)), 4 * size));
        rows.append(std::exchange(parts[k], {}));
      });
  return rows;
}

/// Builds rows in parallel. `fill(group, rows)` appends and closes any number of rows. Each range of groups
/// gets its own copy of `fill`, which may therefore own scratch space.
template <class T, class Fill>
AdjacencyList<T> build_row_groups(std::size_t group_count, const Fill& fill, std::size_t grain = 2048) {
  // The size of any earlier part spares the next its growth.
  std::atomic<std::size_t> likely_rows = 0;
  std::atomic<std::size_t> likely_items = 0;
  const auto part = [&](std::size_t k) {
    Fill own_fill = fill;
    AdjacencyList<T> rows;
    rows.offsets.reserve(with_spare(likely_rows));
    rows.items.reserve(with_spare(likely_items));
    for (std::size_t group = k * grain; group < std::min(group_count, (k + 1) * grain); ++group)
      own_fill(group, rows);
    likely_rows = rows.size();
    likely_items = rows.items.size();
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
