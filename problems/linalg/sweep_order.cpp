#include "problems/linalg/sweep_order.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

/// The fronts of a breadth-first search from `root`, and then of one from each part not yet reached.
AdjacencyList<Index> fronts_from(const CsrMatrix& graph, Index root) {
  AdjacencyList<Index> fronts;
  fronts.items.reserve(graph.size());
  std::vector<std::uint8_t> reached(graph.size());
  const auto reach = [&](Index row) {
    if (reached[row] == 0) fronts.items.push_back(row);
    reached[row] = 1;
  };
  reach(root);
  for (Index next = 0, unreached = 0; next < graph.size();) {
    while (next == fronts.items.size()) reach(unreached++);
    fronts.close_row();
    for (; next < fronts.offsets.back(); ++next) {
      for (const Entry& entry : graph[fronts.items[next]]) reach(entry.column);
    }
  }
  return fronts;
}

}  // namespace

SweepOrder sweep_order(const CsrMatrix& symmetric) {
  SweepOrder result;
  if (symmetric.size() == 0) return result;
  const AdjacencyList<Index> fronts = fronts_from(symmetric, fronts_from(symmetric, 0).items.back());
  const std::size_t slab_rows =
      symmetric.size() / std::clamp<std::size_t>(symmetric.size() / (2 * kRowsPerTask) * 2, 1, 256);
  std::vector<std::size_t> walls;
  const auto append = [&](std::size_t front) {
    result.order.insert(result.order.end(), fronts[front].begin(), fronts[front].end());
  };
  for (std::size_t front = 0, thickness = 0; front < fronts.size(); ++front) {
    if (thickness >= 2 && fronts.offsets[front + 1] > (walls.size() + 1) * slab_rows &&
        front + 1 < fronts.size()) {
      result.ranges.bounds.push_back(result.order.size());
      walls.push_back(front);
      thickness = 0;
    } else {
      append(front);
      ++thickness;
    }
  }
  result.ranges.bounds.push_back(result.order.size());
  result.ranges.slabs = result.ranges.size();
  for (const std::size_t wall : walls) {
    append(wall);
    result.ranges.bounds.push_back(result.order.size());
  }
  return result;
}

}  // namespace mlqmc
