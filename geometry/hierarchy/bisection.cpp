#include "geometry/hierarchy/bisection.hpp"

#include <algorithm>

namespace mlqmc::inline geometry {
namespace {

/// Diagonals whose lengths differ by less than this share are equal, so round-off does not choose among them.
constexpr double kDiagonalTie = 1e-6;

/// For each vertex, itself and then its higher neighbours. Each item becomes a vertex of the finer mesh, so
/// neighbours stay close in memory.
AdjacencyList<Index> edges_by_vertex(const Mesh& mesh) {
  const AdjacencyList<Index> cells = cells_by_vertex(mesh);
  return build_rows<Index>(mesh.vertices.size(), [&](std::size_t vertex, std::vector<Index>& out) {
    const std::ptrdiff_t first = std::ssize(out);
    for (const Index cell : cells[vertex]) {
      for (const Index other : mesh.cell(cell)) {
        if (other >= vertex && std::find(out.begin() + first, out.end(), other) == out.end())
          out.push_back(other);
      }
    }
    std::sort(out.begin() + first, out.end());
  });
}

class Bisection {
 public:
  explicit Bisection(const Mesh& coarse) : coarse_(&coarse), edges_(edges_by_vertex(coarse)) {}

  [[nodiscard]] std::vector<Edge> parents() const {
    std::vector<Edge> parents;
    parents.reserve(edges_.items.size());
    for (Index vertex = 0; vertex < edges_.size(); ++vertex) {
      for (const Index other : edges_[vertex]) parents.push_back({vertex, other});
    }
    return parents;
  }

  /// The children of simplices with `corners` vertices each, in the order of their parents.
  [[nodiscard]] std::vector<Index> children(std::span<const Index> simplices, std::size_t corners) const {
    std::vector<Index> result(simplices.size() << (corners - 1));
    for_each_index(simplices.size() / corners, [&](std::size_t k) {
      split(simplices.subspan(k * corners, corners), &result[k * corners << (corners - 1)]);
    });
    return result;
  }

 private:
  [[nodiscard]] Index midpoint(Index a, Index b) const {
    Index place = edges_.offsets[std::min(a, b)];
    while (edges_.items[place] != std::max(a, b)) ++place;
    return place;
  }

  /// Puts first the two opposite edges whose midpoints are closest, which keeps the children well shaped.
  [[nodiscard]] std::array<Index, 4> along_shortest_diagonal(std::span<const Index> v) const {
    const auto length = [&](const std::array<Index, 4>& order) {
      const auto& [a, b, c, d] = coarse_->simplex(order).corners;
      return norm((a - c) + (b - d));
    };
    std::array best{v[0], v[1], v[2], v[3]};
    for (const std::array<Index, 4>& order : {std::array{v[0], v[2], v[1], v[3]}, {v[0], v[3], v[1], v[2]}}) {
      if (length(order) < (1 - kDiagonalTie) * length(best)) best = order;
    }
    return best;
  }

  void split(std::span<const Index> v, Index* out) const {
    for (const Index corner : v) {
      for (const Index other : v) *out++ = midpoint(corner, other);
    }
    if (v.size() == 3)
      std::ranges::copy(std::array{midpoint(v[0], v[1]), midpoint(v[1], v[2]), midpoint(v[2], v[0])}, out);
    if (v.size() < 4) return;
    const auto [a, b, c, d] = along_shortest_diagonal(v);
    const std::array ring{midpoint(a, c), midpoint(a, d), midpoint(b, d), midpoint(b, c)};
    for (std::size_t k = 0; k < 4; ++k) {
      out =
          std::ranges::copy(std::array{midpoint(a, b), midpoint(c, d), ring[k], ring[(k + 1) % 4]}, out).out;
    }
  }

  const Mesh* coarse_;
  AdjacencyList<Index> edges_;
};

}  // namespace

std::vector<Index> child_cells(std::span<const Index> cells, int dimension) {
  std::vector<Index> children;
  children.reserve(cells.size() << dimension);
  for (const Index cell : cells) {
    for (Index child = cell << dimension; child < (cell + 1) << dimension; ++child) children.push_back(child);
  }
  return children;
}

Mesh bisect(const Mesh& coarse, std::vector<Edge>& parents) {
  const Bisection bisection(coarse);
  parents = bisection.parents();
  Mesh fine{coarse.dimension,
            std::vector<Point>(parents.size()),
            bisection.children(coarse.cell_vertices, coarse.corners()),
            coarse.regions,
            coarse.boundaries,
            coarse.frame};
  for_each_index(parents.size(), [&](std::size_t vertex) {
    fine.vertices[vertex] = 0.5 * (coarse.vertices[parents[vertex][0]] + coarse.vertices[parents[vertex][1]]);
  });
  for (Group& region : fine.regions) region.members = child_cells(region.members, fine.dimension);
  for (Group& boundary : fine.boundaries)
    boundary.members = bisection.children(boundary.members, fine.dimension);
  return fine;
}

}  // namespace mlqmc::inline geometry
