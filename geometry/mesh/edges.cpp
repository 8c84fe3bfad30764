#include "geometry/mesh/edges.hpp"

#include <utility>

#include "common/local_numbering.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Sorts the cells around a vertex by its edges to lower vertices.
class LowerEdgeSorter {
 public:
  /// Appends a row for each of those edges.
  void append_rows(const Mesh& mesh, Index vertex, std::span<const Index> star,
                   AdjacencyList<CellEdge>& rows) {
    found_.resize(std::max(found_.size(), star.size() * mesh.corners()));
    std::size_t count = 0;
    for (const Index cell : star) {
      const auto corners = mesh.cell(cell);
      Index own = 0;
      for (Index k = 1; k < corners.size(); ++k) own = corners[k] == vertex ? k : own;
      for (Index k = 0; k < corners.size(); ++k) {
        found_[count] = {corners[k], {cell, own, k}};
        count += corners[k] < vertex ? 1 : 0;
      }
    }
    ends_.clear();
    places_.clear();
    for (auto& [end, edge] : std::span(found_).first(count)) {
      end = ends_(end);
      if (end == places_.size()) places_.push_back(0);
      ++places_[end];
    }
    for (Index& place : places_)
      rows.offsets.push_back(rows.offsets.back() + std::exchange(place, rows.offsets.back()));
    rows.items.resize(rows.offsets.back());
    for (const auto& [end, edge] : std::span(found_).first(count)) rows.items[places_[end]++] = edge;
  }

 private:
  std::vector<std::pair<Index, CellEdge>> found_;
  LocalNumbering ends_;
  std::vector<Index> places_;
};

/// The corners of each of a cell's edges.
constexpr std::array<std::array<int, 2>, 6> kEdgeCorners{{{1, 0}, {2, 0}, {2, 1}, {3, 0}, {3, 1}, {3, 2}}};

}  // namespace

MeshEdges::MeshEdges(const Mesh& mesh, const AdjacencyList<Index>& stars) {
  lower_ends.offsets.resize(stars.size() + 1);
  cells = build_row_groups<CellEdge>(
      stars.size(), [&, sorter = LowerEdgeSorter()](Index vertex, AdjacencyList<CellEdge>& rows) mutable {
        const std::size_t before = rows.size();
        sorter.append_rows(mesh, vertex, stars[vertex], rows);
        lower_ends.offsets[vertex + 1] = rows.size() - before;
      });
  std::partial_sum(lower_ends.offsets.begin(), lower_ends.offsets.end(), lower_ends.offsets.begin());
  lower_ends.items.resize(size());
  for_each_index(size(), [&](std::size_t edge) {
    const CellEdge first = cells[edge].front();
    const auto [i, j] = kEdgeCorners[first.number()];
    lower_ends.items[edge] = std::min(mesh.cell(first.cell())[i], mesh.cell(first.cell())[j]);
  });
}

}  // namespace mlqmc::inline geometry
