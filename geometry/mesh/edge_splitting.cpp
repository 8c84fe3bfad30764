#include "geometry/mesh/edge_splitting.hpp"

#include <set>

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Edges whose lengths differ by less than this share are equal, so round-off does not choose among them.
constexpr double kLengthTie = 1e-6;
/// A step at an angle below this to a face stays in the face's plane, up to round-off.
constexpr double kInPlane = 1e-9;

std::vector<Index> all_boundary_facets(const Mesh& mesh) {
  std::vector<Index> vertices;
  for (const Group& boundary : mesh.boundaries)
    std::ranges::copy(boundary.members, std::back_inserter(vertices));
  return vertices;
}

/// The longest edge of a simplex, unless none is longer than `edge`.
std::array<Index, 2> longer_edge(std::span<const Point> points, std::span<const Index> simplex,
                                 std::array<Index, 2> edge) {
  double longest = norm(points[edge[0]] - points[edge[1]]);
  for (const Index a : simplex) {
    for (const Index b : simplex) {
      if (a >= b || norm(points[a] - points[b]) <= (1 + kLengthTie) * longest) continue;
      edge = {a, b};
      longest = norm(points[a] - points[b]);
    }
  }
  return edge;
}

}  // namespace

SplitSimplices::SplitSimplices(std::vector<Index> vertices, std::size_t corners, std::size_t vertex_count)
    : vertex_count_(vertex_count),
      corners_(corners),
      vertices_(std::move(vertices)),
      next_(vertices_.size() / corners, kNoIndex),
      parents_(next_.size()) {
  std::iota(parents_.begin(), parents_.end(), 0);
  origins_ = parents_;
}

std::span<const Index> SplitSimplices::star(Index vertex) const {
  if (!stars_.empty()) return stars_[vertex];
  std::vector<Index> counts(vertex_count_);
  for (const Index corner : vertices_) ++counts[corner];
  for (const Index count : counts) stars_.emplace_back().reserve(count);
  for (std::size_t k = 0; k < vertices_.size(); ++k) stars_[vertices_[k]].push_back(k / corners_);
  return stars_[vertex];
}

void SplitSimplices::split(Index a, Index b) {
  const std::span<const Index> around = star(a);
  const auto middle = static_cast<Index>(vertex_count_++);
  stars_.emplace_back();
  for (const Index simplex : around) {
    if (std::ranges::count((*this)[simplex], b) == 0) continue;
    const Index half = size();
    for (std::size_t k = simplex * corners_; k < (simplex + 1) * corners_; ++k) {
      const Index vertex = vertices_[k];
      vertices_.push_back(vertex == a ? middle : vertex);
      if (vertex == b) vertices_[k] = middle;
      if (vertex != a && vertex != b) stars_[vertex].push_back(half);
    }
    std::ranges::replace(stars_[b], simplex, half);
    stars_[middle].insert(stars_[middle].end(), {simplex, half});
    const Index following = std::exchange(next_[simplex], half);
    next_.push_back(following);
    parents_.push_back(simplex);
    origins_.push_back(origins_[simplex]);
  }
}

SplitMesh::SplitMesh(Mesh mesh)
    : mesh_(std::move(mesh)),
      cells_(mesh_.cell_vertices, mesh_.corners(), mesh_.vertices.size()),
      facets_(all_boundary_facets(mesh_), mesh_.dimension, mesh_.vertices.size()),
      cell_labels_(mesh_.cell_count()) {
  for (std::size_t k = 0; k < mesh_.regions.size(); ++k) {
    for (const Index cell : mesh_.regions[k].members)
      cell_labels_[cell] = cell_labels_[cell] * (2 * mesh_.regions.size() + 1) + k + 1;
  }
  for (std::size_t k = 0; k < mesh_.boundaries.size(); ++k)
    facet_labels_.insert(facet_labels_.end(), mesh_.boundaries[k].members.size() / mesh_.dimension, k);
}

Index SplitMesh::split(Index a, Index b, const Point& point) {
  is_changed_ = true;
  cells_.split(a, b);
  facets_.split(a, b);
  mesh_.vertices.push_back(point);
  return static_cast<Index>(mesh_.vertices.size() - 1);
}

void SplitMesh::bisect(std::span<const Index> simplex) {
  const auto [a, b] = longer_edge(mesh_.vertices, simplex, {simplex[0], simplex[1]});
  bisect_edge(a, b);
}

void SplitMesh::bisect_edge(Index a, Index b) {
  for (;;) {
    std::array longest{a, b};
    for (const Index cell : cells_.star(a)) {
      if (std::ranges::count(cells_[cell], b) > 0)
        longest = longer_edge(mesh_.vertices, cells_[cell], longest);
    }
    if (longest == std::array{a, b}) break;
    bisect_edge(longest[0], longest[1]);
  }
  split(a, b, 0.5 * (mesh_.vertices[a] + mesh_.vertices[b]));
}

bool SplitMesh::keeps_groups(Index vertex, const Point& point) const {
  const auto holds_step = [&](const Facet& face) {
    Simplex simplex = mesh_.simplex(std::span(face.begin(), std::ranges::find(face, kNoIndex)));
    const double negligible = kInPlane * simplex.measure() * norm(point - mesh_.vertices[vertex]);
    simplex.corners[++simplex.dimension] = point;
    return simplex.measure() <= negligible;
  };
  // The outline of a group is made of the faces that only one of its simplices has.
  const auto keeps_outlines = [&](const SplitSimplices& simplices, std::span<const std::uint64_t> labels) {
    std::set<std::pair<Facet, std::uint64_t>> outline;
    for (const Index simplex : simplices.star(vertex)) {
      for (std::size_t corner = 0; corner < simplices[simplex].size(); ++corner) {
        if (simplices[simplex][corner] == vertex) continue;
        const auto [place, is_new] =
            outline.emplace(facet_opposite(simplices[simplex], corner), labels[simplices.origin(simplex)]);
        if (!is_new) outline.erase(place);
      }
    }
    return std::ranges::all_of(outline, holds_step, &std::pair<Facet, std::uint64_t>::first);
  };
  return keeps_outlines(cells_, cell_labels_) && keeps_outlines(facets_, facet_labels_) &&
         std::ranges::all_of(facets_.star(vertex),
                             [&](Index facet) { return holds_step(make_facet(facets_[facet])); });
}

bool SplitMesh::try_move(Index vertex, const Point& point) {
  for (const Index cell : cells_.star(vertex)) {
    const std::span<const Index> corners = cells_[cell];
    const Barycentric at = BarycentricMap(mesh_.simplex(corners))(point);
    const double overshoot = (std::abs(at[0]) + std::abs(at[1]) + std::abs(at[2]) + std::abs(at[3]) - 1) / 2;
    const double measure_kept = at[std::ranges::find(corners, vertex) - corners.begin()];
    if (!(overshoot <= kLongestMove && measure_kept >= 1 - kLongestMove)) return false;
  }
  if (!keeps_groups(vertex, point)) return false;
  is_changed_ = true;
  mesh_.vertices[vertex] = point;
  return true;
}

Mesh SplitMesh::result(std::vector<Index>& numbers) const {
  Mesh mesh{mesh_.dimension, {}, {}, mesh_.regions, mesh_.boundaries, mesh_.frame, mesh_.unused_groups};
  // Vertices are numbered as they are met, which keeps neighbours close in memory.
  std::vector<Index> renumbered(mesh_.vertices.size(), kNoIndex);
  const auto append = [&](std::span<const Index> simplex, std::vector<Index>& out) {
    for (const Index vertex : simplex) {
      if (renumbered[vertex] == kNoIndex) {
        renumbered[vertex] = static_cast<Index>(mesh.vertices.size());
        mesh.vertices.push_back(mesh_.vertices[vertex]);
      }
      out.push_back(renumbered[vertex]);
    }
  };
  numbers.clear();
  std::vector<Index> starts{0};
  for (Index cell = 0; cell < mesh_.cell_count(); ++cell) {
    cells_.for_each_part(cell, 0, [&](Index part) {
      numbers.push_back(part);
      append(cells_[part], mesh.cell_vertices);
    });
    starts.push_back(static_cast<Index>(numbers.size()));
  }
  for (Group& region : mesh.regions) {
    for (const Index cell : std::exchange(region.members, {})) {
      for (Index part = starts[cell]; part < starts[cell + 1]; ++part) region.members.push_back(part);
    }
  }
  Index facet = 0;
  for (Group& boundary : mesh.boundaries) {
    for (std::size_t count = std::exchange(boundary.members, {}).size() / mesh.dimension; count > 0; --count)
      facets_.for_each_part(facet++, 0, [&](Index part) { append(facets_[part], boundary.members); });
  }
  return mesh;
}

std::array<Simplex, 2> split_longest_edge(const Simplex& simplex) {
  std::tuple<double, int, int> longest{-1, 0, 0};
  for (int i = 0; i <= simplex.dimension; ++i) {
    for (int j = 0; j < i; ++j)
      longest = std::max(longest, {norm(simplex.corners[i] - simplex.corners[j]), i, j});
  }
  const auto [length, i, j] = longest;
  std::array halves{simplex, simplex};
  halves[0].corners[i] = halves[1].corners[j] = 0.5 * (simplex.corners[i] + simplex.corners[j]);
  return halves;
}

double diameter(const Simplex& simplex) {
  double longest = 0;
  for (int i = 1; i <= simplex.dimension; ++i) {
    for (int j = 0; j < i; ++j) longest = std::max(longest, norm(simplex.corners[i] - simplex.corners[j]));
  }
  return longest;
}

}  // namespace mlqmc::inline geometry
