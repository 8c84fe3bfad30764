#include "geometry/repair/face_division.hpp"

#include <numbers>
#include <set>
#include <utility>

namespace mlqmc::inline geometry {
namespace {

/// A face lies against another only if the cosine between their normals is at least this in size.
constexpr double kLeastParallelCosine = 0.7;

/// Subtracts faces from a larger one by their directed edges. An edge that both have cancels, and any other
/// edge of the smaller face joins the border of the rest, reversed.
class FaceDivider {
 public:
  FaceDivider(const Polytopes& polytopes, std::span<const Point> nodes, const Point& tolerance)
      : polygons_(&polytopes.polygons),
        nodes_(nodes),
        tolerance_(tolerance),
        cells_(polytopes.sole_cells()),
        open_(open_edges(polytopes, 3, nodes.size())) {}

  /// Appends the parts of the face, if it has any.
  std::optional<DividedFace> divide(Index face, AdjacencyList<Index>& parts) {
    if (cells_[face] == kNoIndex) return std::nullopt;
    face_ = face;
    area_ = vector_area(corners(face), nodes_);
    // A face that is covered whole may be warped, and then its parts are off its plane.
    subtract_all(false);
    if (!covering_.empty() && !border_.empty()) subtract_all(true);
    if (covering_.empty()) return std::nullopt;
    AdjacencyList<Index> own = rest();
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (!(dot(vector_area(own[k], nodes_), area_) > 0)) return std::nullopt;  // It has a hole.
    }
    const DividedFace divided{corners(face)[0], own.size() > 0};
    for (const Index other : covering_) append_cycles(corners(other), own);
    parts.append(own);
    return divided;
  }

 private:
  [[nodiscard]] std::span<const Index> corners(Index polygon) const { return (*polygons_)[polygon]; }

  /// By the winding number of the face about the node, as seen along its normal.
  [[nodiscard]] bool surrounds(Index node) const {
    const Point normal = 1 / norm(area_) * area_;
    double angle = 0;
    for (std::size_t k = 0; k < corners(face_).size(); ++k) {
      const auto [from, to] = edge_of(corners(face_), k);
      const Point a = nodes_[from] - nodes_[node];
      const Point b = nodes_[to] - nodes_[node];
      angle += std::atan2(dot(cross(a, b), normal), dot(a, b) - dot(a, normal) * dot(b, normal));
    }
    return angle > 1.5 * std::numbers::pi;
  }

  [[nodiscard]] bool is_in_plane(Index node) const {
    const double slack = dot(tolerance_, {std::abs(area_[0]), std::abs(area_[1]), std::abs(area_[2])});
    return std::abs(dot(nodes_[node] - nodes_[corners(face_)[0]], area_)) <= 2 * slack;
  }

  /// The edges of another face, directed like those of this one, if it lies against it on the left of `edge`.
  [[nodiscard]] std::vector<NodePair> covering_edges(Index other, const NodePair& edge, bool in_plane) const {
    if (cells_[other] == cells_[face_] || covering_.contains(other)) return {};
    const Point area = vector_area(corners(other), nodes_);
    const double alignment = dot(area, area_);
    if (norm(area) >= norm(area_) || std::abs(alignment) <= kLeastParallelCosine * norm(area) * norm(area_))
      return {};
    std::vector<NodePair> edges;
    for (std::size_t k = 0; k < corners(other).size(); ++k) {
      edges.push_back(edge_of(corners(other), k));
      if (alignment < 0) std::ranges::reverse(edges.back());
    }
    const auto is_on_face = [&](Index node) {
      return std::ranges::count(corners(face_), node) > 0 ||
             (surrounds(node) && (!in_plane || is_in_plane(node)));
    };
    if (std::ranges::count(edges, edge) == 0 || !std::ranges::all_of(corners(other), is_on_face)) return {};
    return edges;
  }

  void subtract_all(bool in_plane) {
    covering_.clear();
    std::vector<NodePair> pending;
    for (std::size_t k = 0; k < corners(face_).size(); ++k) pending.push_back(edge_of(corners(face_), k));
    border_ = {pending.begin(), pending.end()};
    while (!pending.empty()) {
      const NodePair edge = pending.back();
      pending.pop_back();
      for (const EdgeEnd& end : polygons_at(open_, edge)) {
        if (!border_.contains(edge)) break;
        for (const NodePair& own : covering_edges(end.polygon, edge, in_plane)) {
          covering_.insert(end.polygon);
          if (border_.erase(own) > 0) continue;
          pending.push_back({own[1], own[0]});
          border_.insert(pending.back());
        }
      }
    }
  }

  /// Joins the edges of the border into polygons.
  AdjacencyList<Index> rest() {
    AdjacencyList<Index> polygons;
    while (!border_.empty()) {
      std::vector<Index> walk;
      for (Index node = border_.begin()->front();;) {
        const auto next = border_.lower_bound({node, 0});
        if (next == border_.end() || next->front() != node) break;
        walk.push_back(std::exchange(node, next->back()));
        border_.erase(next);
      }
      append_cycles(walk, polygons);
    }
    return polygons;
  }

  const AdjacencyList<Index>* polygons_;
  std::span<const Point> nodes_;
  Point tolerance_;
  std::vector<Index> cells_;
  AdjacencyList<EdgeEnd> open_;

  Index face_ = 0;
  Point area_{};
  std::set<Index> covering_;
  std::set<NodePair> border_;  ///< Of what the covering faces leave.
};

}  // namespace

Polytopes divide_faces(const Polytopes& polytopes, std::span<const Point> nodes, const Point& tolerance,
                       std::vector<DividedFace>& divided) {
  FaceDivider divider(polytopes, nodes, tolerance);
  return replace_polygons(polytopes, [&](Index face, AdjacencyList<Index>& polygons) {
    if (const auto own = divider.divide(face, polygons)) {
      divided.push_back(*own);
    } else {
      append_cycles(polytopes.polygons[face], polygons);
    }
  });
}

}  // namespace mlqmc::inline geometry
