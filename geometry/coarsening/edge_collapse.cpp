#include "geometry/coarsening/edge_collapse.hpp"

#include "geometry/coarsening/features.hpp"
#include "geometry/coarsening/vertex_star.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Both lists are by dimension.
struct CollapsePass {
  std::array<double, 3> least_quality;  ///< Of a new cell.
  /// A vertex of the independent set may hand its place to a neighbour this near, in the fine mesh's metric.
  /// Tetrahedra need that to fall in number by 8, and not by 4 or 5.
  std::array<double, 3> short_edge;
};
/// Good collapses go first.
constexpr std::array<CollapsePass, 3> kCollapsePasses{
    {{{0, 0.4, 0.25}, {}}, {{0, 0.3, 0.15}, {0, 0, 1.2}}, {{0, 0.2, 0.1}, {0, 0, 1.2}}}};

class EdgeCollapser {
 public:
  explicit EdgeCollapser(LabelledMesh mesh)
      : mesh_(std::move(mesh)),
        features_(mesh_),
        cells_(std::move(mesh_.cells), mesh_.vertices.size()),
        shapes_(mesh_.vertices.size()),
        independent_(mesh_.vertices.size()) {}

  LabelledMesh run(Smoothing smoothing) {
    std::vector<Index> order = survey();
    for (const Index vertex : order) independent_[vertex] = !has_independent_neighbour(vertex);
    for (const CollapsePass& pass : kCollapsePasses) {
      std::erase_if(order, [&](Index vertex) { return try_to_merge(vertex, pass); });
      for (const Index vertex : order) {
        if (smoothing == Smoothing::kOn && !features_.has(vertex)) smooth(vertex);
      }
    }
    return {mesh_.dimension, mesh_.vertices, cells_.remaining(), features_.boundary_facets()};
  }

 private:
  /// Finds the fine mesh's shapes, and returns its vertices by their freedom: corners, which cannot move;
  /// those on ridges, with two edges to move along; those on surfaces, with more; and the interior ones.
  std::vector<Index> survey() {
    std::array<std::vector<Index>, 4> classes;
    for (Index vertex = 0; vertex < mesh_.vertices.size(); ++vertex) {
      if (cells_.star(vertex).empty()) continue;
      star_.load(mesh_, cells_, vertex);
      shapes_[vertex] = star_.fine_shape();
      const auto edges = std::ranges::count_if(star_.neighbours(), [&](const auto& other) {
        return features_.allow_collapse(vertex, other.vertex);
      });
      classes[!features_.has(vertex) ? 3 : edges == 0 ? 0 : edges <= 2 ? 1 : 2].push_back(vertex);
    }
    std::vector<Index> order;
    for (const std::vector<Index>& vertices : classes)
      order.insert(order.end(), vertices.begin(), vertices.end());
    return order;
  }

  /// Only those count that the vertex could be merged into, so each side of a thin layer has its own set.
  [[nodiscard]] bool has_independent_neighbour(Index vertex) const {
    return std::ranges::any_of(cells_.star(vertex), [&](Index cell) {
      return std::ranges::any_of(cells_[cell], [&](Index other) {
        return independent_[other] && features_.allow_collapse(vertex, other);
      });
    });
  }

  bool try_to_merge(Index vertex, const CollapsePass& pass) {
    const double short_edge = pass.short_edge[mesh_.dimension - 1];
    if (independent_[vertex] && short_edge == 0) return false;
    const FineShape& shape = shapes_[vertex];
    const auto squared_length = [&](const auto& other) { return shape.metric.squared_length(other.step); };
    star_.load(mesh_, cells_, vertex);
    // The nearest are likely to be best, and the others then fail after a few cells.
    std::ranges::stable_sort(star_.neighbours(), {}, squared_length);
    Index best = kNoIndex;
    double to_beat = pass.least_quality[mesh_.dimension - 1];
    for (const VertexStar::Neighbour& neighbour : star_.neighbours()) {
      if (independent_[vertex] && squared_length(neighbour) > short_edge * short_edge) break;
      const auto& [other, step] = neighbour;
      const double quality = star_.quality_after(shape.metric, step, other, to_beat);
      if (quality == 0 || !star_.has_fair_angles(shape, step, other)) continue;
      if (features_.has(vertex) && !(features_.allow_collapse(vertex, other) && star_.keeps_regions(step)))
        continue;
      to_beat = quality;
      best = other;
    }
    if (best == kNoIndex) return false;
    if (independent_[vertex]) independent_[best] = true;
    cells_.collapse(vertex, best);
    features_.collapse(vertex, best);
    return true;
  }

  /// Moves a vertex to the mean of its neighbours, or half as far, if that improves its worst cell.
  void smooth(Index vertex) {
    const FineShape& shape = shapes_[vertex];
    star_.load(mesh_, cells_, vertex);
    Point sum{};
    for (const VertexStar::Neighbour& neighbour : star_.neighbours()) sum = sum + neighbour.step;
    const double worst = star_.quality_after(shape.metric, {}, kNoIndex, 0);
    for (const double share : {1.0, 0.5}) {
      const Point step = share / static_cast<double>(star_.neighbours().size()) * sum;
      if (star_.quality_after(shape.metric, step, kNoIndex, worst) == 0 ||
          !star_.has_fair_angles(shape, step, kNoIndex))
        continue;
      mesh_.vertices[vertex] = mesh_.vertices[vertex] + step;
      return;
    }
  }

  LabelledMesh mesh_;  ///< Its cells have moved to `cells_`.
  Features features_;
  SimplexStars cells_;
  std::vector<FineShape> shapes_;
  std::vector<bool> independent_;
  VertexStar star_;
};

}  // namespace

LabelledMesh collapse_edges(LabelledMesh mesh, Smoothing smoothing) {
  return EdgeCollapser(std::move(mesh)).run(smoothing);
}

}  // namespace mlqmc::inline geometry
