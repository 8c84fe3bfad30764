#include "geometry/repair/hanging_nodes.hpp"

#include <set>

#include "geometry/mesh/conformity.hpp"
#include "geometry/mesh/search.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Nodes that are closer along an edge than this share of it are at the same place.
constexpr double kSamePlaceOnEdge = 1e-9;
/// Weights of the coordinates.
constexpr Point kInSpace{1, 1, 1};
constexpr Point kInPlan{1, 1, 0};

/// A node's place relative to an edge.
struct PlaceOnEdge {
  double along;  ///< From 0 to 1.
  double off;    ///< Its distance from the edge's line.
  Index node;
  auto operator<=>(const PlaceOnEdge&) const = default;
};

class HangingNodeSearch {
 public:
  HangingNodeSearch(const Polytopes& polytopes, int dimension, std::span<const Point> nodes,
                    const Point& tolerance)
      : polytopes_(&polytopes),
        dimension_(dimension),
        nodes_(nodes),
        tolerance_(tolerance),
        open_(open_edges(polytopes, dimension, nodes.size())),
        open_nodes_(rows_with_items(open_)),
        search_(open_nodes_.size(),
                [&](std::size_t k) { return Box{nodes[open_nodes_[k]], nodes[open_nodes_[k]]}; }) {}

  [[nodiscard]] std::map<NodePair, std::vector<Index>> find_all() const {
    std::map<NodePair, std::vector<Index>> found;
    for (const Index first : open_nodes_) {
      Index previous = first;
      for (const EdgeEnd& end : open_[first]) {
        if (end.node <= previous) continue;
        previous = end.node;
        std::vector<PlaceOnEdge> places = path_beside({first, end.node});
        if (places.empty()) places = paths_from_ends({first, end.node});
        add_nodes_on({first, end.node}, places);
        std::ranges::sort(places);
        for (const PlaceOnEdge& place : places) found[{first, end.node}].push_back(place.node);
      }
    }
    return found;
  }

 private:
  static std::vector<Index> rows_with_items(const AdjacencyList<EdgeEnd>& rows) {
    std::vector<Index> indices;
    for (Index row = 0; row < rows.size(); ++row) {
      if (!rows[row].empty()) indices.push_back(row);
    }
    return indices;
  }

  /// The vector between two nodes, with each coordinate multiplied by its weight.
  [[nodiscard]] Point weighted(Index from, Index to, const Point& weights) const {
    const Point offset = nodes_[to] - nodes_[from];
    return {offset[0] * weights[0], offset[1] * weights[1], offset[2] * weights[2]};
  }

  [[nodiscard]] PlaceOnEdge place(const NodePair& edge, Index node, const Point& weights = kInSpace) const {
    const Point direction = weighted(edge[0], edge[1], weights);
    const Point offset = weighted(edge[0], node, weights);
    const double along = dot(offset, direction) / dot(direction, direction);
    return {along, norm(offset - along * direction), node};
  }

  /// Whether the node is a corner of a polygon at this edge, which is then merely thin.
  [[nodiscard]] bool is_own_corner(const NodePair& edge, Index node) const {
    return std::ranges::any_of(polygons_at(open_, edge), [&](const EdgeEnd& end) {
      return std::ranges::count(polytopes_->polygons[end.polygon], node) > 0;
    });
  }

  /// Whether it is the top or the bottom of a face that lies between two vertical lines, and has at least
  /// this many corners. Such a face has three where a layer pinches out, but also by chance in any mesh.
  [[nodiscard]] bool is_on_vertical_side(const NodePair& edge, std::size_t corners) const {
    const auto aligned = [&](Index a, Index b) { return weighted(a, b, kInPlan) == Point{}; };
    const auto is_at_an_end = [&](Index node) { return aligned(node, edge[0]) || aligned(node, edge[1]); };
    return !aligned(edge[0], edge[1]) &&
           std::ranges::any_of(polygons_at(open_, edge), [&](const EdgeEnd& end) {
             const std::span face = polytopes_->polygons[end.polygon];
             return face.size() >= corners && std::ranges::all_of(face, is_at_an_end);
           });
  }

  /// The nearest neighbour of `last` that is farther along the edge and close beside it.
  [[nodiscard]] std::optional<PlaceOnEdge> next_step(const NodePair& edge, const PlaceOnEdge& last,
                                                     const Point& weights,
                                                     const std::set<Index>& dead_ends) const {
    const double length = norm(weighted(edge[0], edge[1], weights));
    std::optional<PlaceOnEdge> next;
    for (const EdgeEnd& end : open_[last.node]) {
      PlaceOnEdge step = place(edge, end.node, weights);
      const double ahead = step.along - last.along;
      if (!(ahead > kSamePlaceOnEdge && step.along < 1 - kSamePlaceOnEdge)) continue;
      // A step must also run along the edge, and not across it into a thin neighbour.
      if (step.off > kNarrowGap * length || std::abs(step.off - last.off) > ahead * length) continue;
      if (dead_ends.contains(end.node) || is_own_corner(edge, end.node)) continue;
      if (weights == kInPlan && !is_on_vertical_side({last.node, end.node}, 3)) continue;
      if (!next || step < *next) next = step;
    }
    return next;
  }

  /// The nodes of a path beside the edge, if there is one. The search is depth-first, since paths fork where
  /// a layer pinches out.
  [[nodiscard]] std::vector<PlaceOnEdge> path_beside(const NodePair& edge) const {
    const bool in_plan = dimension_ == 3 && is_on_vertical_side(edge, 3);
    // Among thin triangles such paths are found by chance.
    const auto is_triangle = [&](const EdgeEnd& end) {
      return polytopes_->polygons[end.polygon].size() == 3;
    };
    if (dimension_ == 3 && !in_plan && std::ranges::all_of(polygons_at(open_, edge), is_triangle)) return {};
    const Point weights = in_plan ? kInPlan : kInSpace;
    std::vector<PlaceOnEdge> path;
    std::set<Index> dead_ends;
    while (true) {
      const PlaceOnEdge last = path.empty() ? PlaceOnEdge{0, 0, edge[0]} : path.back();
      if (const auto next = next_step(edge, last, weights, dead_ends)) {
        path.push_back(*next);
      } else if (!polygons_at(open_, {last.node, edge[1]}).empty()) {
        return path;
      } else {
        dead_ends.insert(last.node);
        path.pop_back();
      }
    }
  }

  /// Where some of the smaller cells of a layer are missing, paths run from the ends of the edge but do not
  /// meet.
  [[nodiscard]] std::vector<PlaceOnEdge> paths_from_ends(const NodePair& edge) const {
    std::vector<PlaceOnEdge> places;
    if (dimension_ < 3 || !is_on_vertical_side(edge, 4)) return places;
    for (const NodePair& directed : {edge, {edge[1], edge[0]}}) {
      for (PlaceOnEdge last{0, 0, directed[0]};;) {
        const auto next = next_step(directed, last, kInPlan, {});
        if (!next || !is_on_vertical_side({last.node, next->node}, 4)) break;
        last = *next;
        places.push_back(place(edge, last.node, kInPlan));
      }
    }
    return places;
  }

  /// Adds the nodes within the tolerance of the edge, but only the nearest at any one place along it.
  void add_nodes_on(const NodePair& edge, std::vector<PlaceOnEdge>& places) const {
    const Box bounds = bounding_box(std::array{nodes_[edge[0]], nodes_[edge[1]]});
    search_.find({bounds.min - tolerance_, bounds.max + tolerance_}, near_);
    const Point weights{1 / tolerance_[0], 1 / tolerance_[1], 1 / tolerance_[2]};
    const double margin = 1 / norm(weighted(edge[0], edge[1], weights));
    std::vector<PlaceOnEdge> candidates;
    for (const Index k : near_) {
      const PlaceOnEdge own = place(edge, open_nodes_[k], weights);
      if (own.off <= 1 && own.along > margin && own.along < 1 - margin && !is_own_corner(edge, own.node))
        candidates.push_back(place(edge, own.node));
    }
    std::ranges::sort(candidates, {}, [](const PlaceOnEdge& own) { return std::pair(own.off, own.node); });
    for (const PlaceOnEdge& candidate : candidates) {
      const auto is_same = [&](const PlaceOnEdge& other) {
        return norm(weighted(other.node, candidate.node, weights)) <= 2 ||
               std::abs(other.along - candidate.along) <= margin;
      };
      if (std::ranges::none_of(places, is_same)) places.push_back(candidate);
    }
  }

  const Polytopes* polytopes_;
  int dimension_;
  std::span<const Point> nodes_;
  Point tolerance_;
  AdjacencyList<EdgeEnd> open_;
  std::vector<Index> open_nodes_;
  BoxSearch search_;
  mutable std::vector<Index> near_;
};

}  // namespace

HangingNodes::HangingNodes(const Polytopes& polytopes, int dimension, std::span<const Point> nodes,
                           const Point& tolerance)
    : by_edge_(HangingNodeSearch(polytopes, dimension, nodes, tolerance).find_all()) {}

void HangingNodes::append_edge(const NodePair& edge, std::vector<Index>& walk) const {
  walk.push_back(edge[0]);
  const auto found = by_edge_.find(undirected(edge));
  if (found == by_edge_.end()) return;
  const auto first = walk.insert(walk.end(), found->second.begin(), found->second.end());
  if (edge[0] > edge[1]) std::reverse(first, walk.end());
}

std::vector<Index> HangingNodes::all() const {
  std::vector<Index> nodes;
  for (const auto& [edge, own] : by_edge_) nodes.insert(nodes.end(), own.begin(), own.end());
  std::ranges::sort(nodes);
  nodes.erase(std::ranges::unique(nodes).begin(), nodes.end());
  return nodes;
}

Polytopes with_hanging_nodes(const Polytopes& polytopes, const HangingNodes& hanging) {
  std::vector<Index> walk;
  return replace_polygons(polytopes, [&](Index polygon, AdjacencyList<Index>& polygons) {
    const std::span corners = polytopes.polygons[polygon];
    walk.clear();
    for (std::size_t k = 0; k < corners.size(); ++k) hanging.append_edge(edge_of(corners, k), walk);
    append_cycles(walk, polygons);
  });
}

}  // namespace mlqmc::inline geometry
