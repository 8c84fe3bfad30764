#include "geometry/repair/triangulation.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "geometry/mesh/shapes.hpp"
#include "geometry/repair/polytopes.hpp"

namespace mlqmc::inline geometry {
namespace {

/// A polygon is cut as it is seen from above, unless its unit normal has less than this along z.
constexpr double kLeastNormalInPlan = 0.2;
/// A quadrilateral's other diagonal is taken only if the first gives less than this share of its quality.
constexpr double kLeastQualityOfFirstDiagonal = 0.1;
/// A cone from a corner is refused if a tetrahedron has less than this share of the largest one's volume.
constexpr double kLeastVolumeInCone = 0.05;

/// The best triangulation of the corners i to j joins the best ones of i to k and k to j by a triangle.
class PolygonTriangulation {
 public:
  PolygonTriangulation(std::span<const Index> polygon, std::span<const Point> nodes)
      : polygon_(polygon), normal_(vector_area(polygon, nodes)), best_(polygon.size() * polygon.size()) {
    const bool in_plan = std::abs(normal_[2]) > kLeastNormalInPlan * norm(normal_);
    if (in_plan) normal_ = {0, 0, std::copysign(1.0, normal_[2])};
    for (const Index node : polygon)
      points_.push_back({nodes[node][0], nodes[node][1], in_plan ? 0 : nodes[node][2]});
    for (std::size_t gap = 2; gap < polygon.size(); ++gap) {
      for (std::size_t i = 0; i + gap < polygon.size(); ++i) choose(i, i + gap);
    }
    if (polygon.size() == 4 && worst_with(0, 2, 3) >= kLeastQualityOfFirstDiagonal * best(0, 3).quality)
      best(0, 3).middle = 2;
  }

  [[nodiscard]] bool is_valid() { return best(0, polygon_.size() - 1).quality > 0; }

  void append(std::size_t i, std::size_t j, std::vector<Facet>& triangles) {
    if (j < i + 2) return;
    const std::size_t k = best(i, j).middle;
    triangles.push_back(make_facet(std::array{polygon_[i], polygon_[k], polygon_[j]}));
    append(i, k, triangles);
    append(k, j, triangles);
  }

 private:
  struct Choice {
    double quality = kInfinity;  ///< Of the worst triangle.
    std::size_t middle = 0;
  };

  Choice& best(std::size_t i, std::size_t j) { return best_[i * polygon_.size() + j]; }

  /// A triangle's quality is its signed area over the sum of its squared sides.
  double worst_with(std::size_t i, std::size_t k, std::size_t j) {
    const Point u = points_[k] - points_[i];
    const Point v = points_[j] - points_[i];
    const double quality = dot(cross(u, v), normal_) / (dot(u, u) + dot(v, v) + dot(u - v, u - v));
    return std::min({quality, best(i, k).quality, best(k, j).quality});
  }

  void choose(std::size_t i, std::size_t j) {
    best(i, j) = {-kInfinity, i + 1};
    for (std::size_t k = i + 1; k < j; ++k) {
      if (const double quality = worst_with(i, k, j); quality > best(i, j).quality) best(i, j) = {quality, k};
    }
  }

  std::span<const Index> polygon_;
  Point normal_;
  std::vector<Point> points_;
  std::vector<Choice> best_;
};

/// Splits the wedges that stand on the triangles of the cell's plan. `own` lists its nodes in ascending
/// order, so those on one vertical line follow each other from the bottom up.
std::vector<Index> split_vertical_prism(std::span<const Facet> surface, std::span<const Index> own,
                                        std::span<const Point> nodes) {
  const auto plan = [&](Index node) { return std::pair(nodes[node][0], nodes[node][1]); };
  std::vector<std::array<Index, 6>> wedges;
  for (const Facet& triangle : surface) {
    if (plan(triangle[0]) == plan(triangle[1]) || plan(triangle[1]) == plan(triangle[2])) continue;
    std::array<Index, 6>& wedge = wedges.emplace_back();
    for (std::size_t k = 0; k < 3; ++k) {
      const auto line = std::ranges::equal_range(own, plan(triangle[k]), {}, plan);
      wedge[k] = line.front();
      wedge[k + 3] = line.back();
    }
  }
  std::ranges::sort(wedges);
  wedges.erase(std::ranges::unique(wedges).begin(), wedges.end());
  std::vector<Index> corners;
  for (const auto& wedge : wedges) corners.insert(corners.end(), wedge.begin(), wedge.end());
  return split_conformingly(Shape::kWedge, corners);
}

/// The apex is the lowest node, or a new one.
std::vector<Index> cone_over(std::span<const Facet> surface, Index apex) {
  std::vector<Index> corners;
  for (const Facet& triangle : surface) {
    if (triangle[0] != apex) corners.insert(corners.end(), {triangle[0], triangle[1], triangle[2], apex});
  }
  return corners;
}

bool has_sliver(std::span<const Index> corners, std::span<const Point> nodes) {
  double least = kInfinity;
  double most = 0;
  for (; !corners.empty(); corners = corners.subspan(4)) {
    const double volume =
        Simplex{3, {nodes[corners[0]], nodes[corners[1]], nodes[corners[2]], nodes[corners[3]]}}.measure();
    least = std::min(least, volume);
    most = std::max(most, volume);
  }
  return least < kLeastVolumeInCone * most;
}

}  // namespace

bool triangulate_polygon(std::span<const Index> polygon, std::span<const Point> nodes,
                         std::vector<Facet>& triangles) {
  if (polygon.size() == 3) {
    triangles.push_back(make_facet(polygon));
    return true;
  }
  if (polygon.size() > kMostPolygonCorners) {
    throw std::invalid_argument(
        fmt::format("the polygon at {} has {} corners, and the most is {}; divide it into smaller cells",
                    to_text(nodes[polygon[0]], 3), polygon.size(), kMostPolygonCorners));
  }
  PolygonTriangulation triangulation(polygon, nodes);
  triangulation.append(0, polygon.size() - 1, triangles);
  return triangulation.is_valid();
}

SplitPolyhedron split_polyhedron(std::span<const Facet> surface, std::vector<Point>& nodes) {
  const std::vector<Index> own = vertices_of(surface);
  if (own.size() == 4 && surface.size() == 4) return {own};
  const auto fills = [&](std::span<const Index> corners) {
    const auto exterior = surface_of_tetrahedra(corners, nodes);
    return exterior && std::ranges::equal(*exterior, surface);
  };
  if (std::vector corners = split_vertical_prism(surface, own, nodes); fills(corners)) return {corners};
  if (std::vector corners = cone_over(surface, own[0]); !has_sliver(corners, nodes) && fills(corners))
    return {corners};
  Point offset{};
  for (const Index node : own) offset = offset + (nodes[node] - nodes[own[0]]);
  nodes.push_back(nodes[own[0]] + 1 / static_cast<double>(own.size()) * offset);
  const std::vector corners = cone_over(surface, nodes.size() - 1);
  return {corners, !fills(corners)};
}

}  // namespace mlqmc::inline geometry
