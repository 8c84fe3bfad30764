#include "problems/linalg/sweep_order.hpp"

#include <boost/graph/breadth_first_search.hpp>

#include <cmath>
#include <optional>
#include <utility>

#include "common/graph.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// Enough for the threads of one machine. Each further separator costs some locality.
constexpr std::size_t kMostSlabs = 256;

/// The fewest level sets of a banded matrix, over the cube root of its rows. A cubic lattice has 1.
constexpr double kLeastBandSets = 0.5;

/// A window of level scheduling ends once its wavefronts have this many rows on average.
constexpr std::size_t kRowsPerWavefront = 12;
constexpr std::size_t kFewestWavefronts = 16;

AdjacencyList<Index> graph_of(const CsrMatrix& matrix) {
  AdjacencyList<Index> graph{matrix.offsets, std::vector<Index>(matrix.items.size())};
  std::ranges::transform(matrix.items, graph.items.begin(), &Entry::column);
  return graph;
}

/// Lists the vertices as they are discovered. A level set is complete when the search first examines one of
/// its vertices.
struct LevelSetRecorder : boost::default_bfs_visitor {
  explicit LevelSetRecorder(AdjacencyList<Index>& sets) : level_sets(&sets), examined(sets.items.size()) {}

  void discover_vertex(Index vertex, const GraphView& /*graph*/) const {
    level_sets->items.push_back(vertex);
  }
  void examine_vertex(Index /*vertex*/, const GraphView& /*graph*/) {
    if (examined++ == level_sets->offsets.back()) level_sets->close_row();
  }

  AdjacencyList<Index>* level_sets;
  std::size_t examined;
};

/// The level sets of a breadth-first search from `root`, and then of one from each part not yet reached.
AdjacencyList<Index> level_sets_from(const AdjacencyList<Index>& graph, Index root) {
  AdjacencyList<Index> level_sets;
  level_sets.items.reserve(graph.size());
  std::vector<boost::default_color_type> colours(graph.size(), boost::white_color);
  boost::queue<Index> queue;
  const auto search = [&](Index start) {
    boost::breadth_first_visit(GraphView(graph), start, queue, LevelSetRecorder(level_sets), colours.data());
  };
  search(root);
  for (Index vertex = 0; level_sets.items.size() < graph.size(); ++vertex) {
    if (colours[vertex] == boost::white_color) search(vertex);
  }
  return level_sets;
}

/// The vertex farthest from any other is at one end of the graph.
AdjacencyList<Index> level_sets_from_one_end(const AdjacencyList<Index>& graph) {
  return level_sets_from(graph, level_sets_from(graph, 0).items.back());
}

/// Level sets that keep the rows' own order: each ends with the last row that the one before touches. Empty
/// unless the matrix is banded like that of a lattice, so that there are enough of them.
std::optional<AdjacencyList<Index>> level_sets_of_band(const CsrMatrix& symmetric) {
  AdjacencyList<Index> sets{{0, 1}, identity_order(symmetric.size())};
  for (Index first = 0, end = 1; end < symmetric.size(); first = std::exchange(end, sets.offsets.back())) {
    Index reach = end;
    for (Index k = symmetric.offsets[first]; k < symmetric.offsets[end]; ++k)
      reach = std::max(reach, symmetric.items[k].column);
    sets.offsets.push_back(reach + 1);
  }
  if (static_cast<double>(sets.size()) < kLeastBandSets * std::cbrt(symmetric.size())) return std::nullopt;
  return sets;
}

SweepOrder slabs_and_separators(const AdjacencyList<Index>& level_sets) {
  SweepOrder result;
  const std::size_t rows = level_sets.items.size();
  // An even number of slabs, of at least kRowsPerTask rows each.
  const std::size_t slab_rows = rows / std::clamp<std::size_t>(rows / (2 * kRowsPerTask) * 2, 1, kMostSlabs);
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

/// Schedules a window at the start of these rows, whose first has the place `first`. Returns its size.
std::size_t schedule_window(const CsrMatrix& symmetric, std::span<const Index> positions, Index first,
                            std::span<Index> rows) {
  struct Row {
    Index wavefront = 0;
    Index length = 0;
    Index number;
  };
  std::vector<Row> window;
  std::size_t depth = kFewestWavefronts;
  while (window.size() < std::min(rows.size(), kRowsPerWavefront * depth)) {
    Row own{.number = rows[window.size()]};
    for (const Entry& entry : symmetric[own.number]) {
      const Index place = positions[entry.column];
      if (place >= first + window.size()) continue;
      ++own.length;
      if (place >= first) own.wavefront = std::max(own.wavefront, window[place - first].wavefront + 1);
    }
    window.push_back(own);
    depth = std::max<std::size_t>(depth, own.wavefront + 1);
  }
  const auto wavefronts = bucket_rows<Row>(depth, [&](const auto& emit) {
    for (const Row& row : window) emit(row.wavefront, row);
  });
  for (std::size_t k = 0; k < depth; ++k) {
    Index place = wavefronts.offsets[k];
    for (Index length = 0; place < wavefronts.offsets[k + 1]; ++length) {
      for (const Row& row : wavefronts[k]) {
        if (row.length == length) rows[place++] = row.number;
      }
    }
  }
  return window.size();
}

}  // namespace

void schedule_wavefronts(const CsrMatrix& symmetric, SweepOrder& sweep) {
  const std::vector<Index> positions = positions_in(sweep.order, symmetric.size());
  sweep.ranges.forward([&](std::size_t, Index first, Index last) {
    while (first < last)
      first +=
          schedule_window(symmetric, positions, first, std::span(sweep.order).subspan(first, last - first));
  });
}

SweepOrder sweep_order(const CsrMatrix& symmetric) {
  if (symmetric.size() == 0) return {};
  return slabs_and_separators(level_sets_from_one_end(graph_of(symmetric)));
}

SweepOrder banded_sweep_order(const CsrMatrix& symmetric) {
  const auto band = symmetric.size() > 0 ? level_sets_of_band(symmetric) : std::nullopt;
  return band ? slabs_and_separators(*band) : sweep_order(symmetric);
}

SweepOrder sweep_order(const CsrMatrix& symmetric, const AdjacencyList<Index>& lines) {
  std::vector<Index> line_of(symmetric.size());
  for (Index line = 0; line < lines.size(); ++line) {
    for (const Index row : lines[line]) line_of[row] = line;
  }
  const auto graph = build_rows<Index>(lines.size(), [&](std::size_t line, std::vector<Index>& out) {
    for (const Index row : lines[line]) {
      for (const Entry& entry : symmetric[row]) out.push_back(line_of[entry.column]);
    }
  });
  const AdjacencyList<Index> sets_of_lines = level_sets_from_one_end(graph);
  SweepOrder result = slabs_and_separators(
      build_rows<Index>(sets_of_lines.size(), [&](std::size_t level, std::vector<Index>& out) {
        for (const Index line : sets_of_lines[level])
          out.insert(out.end(), lines[line].begin(), lines[line].end());
      }));
  for (const Index row : result.order)
    result.continues_line.push_back(row == lines[line_of[row]].front() ? 0 : 1);
  return result;
}

}  // namespace mlqmc::inline problems
