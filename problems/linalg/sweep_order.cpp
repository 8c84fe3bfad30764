#include "problems/linalg/sweep_order.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

/// Enough for the threads of one machine. Each further separator costs some locality.
constexpr std::size_t kMostSlabs = 256;

/// The level_sets of a breadth-first search from `root`, and then of one from each part not yet reached.
AdjacencyList<Index> level_sets_from(const CsrMatrix& graph, Index root) {
  AdjacencyList<Index> level_sets;
  level_sets.items.reserve(graph.size());
  std::vector<std::uint8_t> reached(graph.size());
  const auto reach = [&](Index row) {
    if (reached[row] == 0) level_sets.items.push_back(row);
    reached[row] = 1;
  };
  reach(root);
  for (Index next = 0, unreached = 0; next < graph.size();) {
    while (next == level_sets.items.size()) reach(unreached++);
    level_sets.close_row();
    for (; next < level_sets.offsets.back(); ++next) {
      for (const Entry& entry : graph[level_sets.items[next]]) reach(entry.column);
    }
  }
  return level_sets;
}

}  // namespace

SweepOrder sweep_order(const CsrMatrix& symmetric) {
  SweepOrder result;
  if (symmetric.size() == 0) return result;
  const AdjacencyList<Index> level_sets =
      level_sets_from(symmetric, level_sets_from(symmetric, 0).items.back());
  // An even number of slabs, of at least kRowsPerTask rows each.
  const std::size_t slab_rows =
      symmetric.size() / std::clamp<std::size_t>(symmetric.size() / (2 * kRowsPerTask) * 2, 1, kMostSlabs);
  std::vector<std::size_t> separators;
  const auto append = [&](std::size_t level) {
    result.order.insert(result.order.end(), level_sets[level].begin(), level_sets[level].end());
  };
  for (std::size_t level = 0, thickness = 0; level < level_sets.size(); ++level) {
    if (thickness >= 2 && level_sets.offsets[level + 1] > (separators.size() + 1) * slab_rows &&
        level + 1 < level_sets.size()) {
      result.ranges.bounds.push_back(result.order.size());
      separators.push_back(level);
      thickness = 0;
    } else {
      append(level);
      ++thickness;
    }
  }
  result.ranges.bounds.push_back(result.order.size());
  result.ranges.slabs = result.ranges.size();
  for (const std::size_t separator : separators) {
    append(separator);
    result.ranges.bounds.push_back(result.order.size());
  }
  return result;
}

}  // namespace mlqmc
