#include "geometry/mesh/conformity.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "geometry/mesh/projection.hpp"
#include "geometry/mesh/search.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Vertices closer than this fraction of the mesh's extent coincide.
constexpr double kCoincidence = 1e-9;
/// So do those that differ in the twelfth digit, which is the last that meshio writes as text.
constexpr double kTextRounding = 1e-11;
/// Points are sorted along a direction that is normal to no row of a grid.
constexpr Point kSweep{0.7548776662466927, 0.5698402909980532, 0.3247179572447460};
/// Facets face each other if the cosine between their outward normals is below this.
constexpr double kFacingCosine = -0.9;
/// A gap is narrow only below this share of the cells' heights. That tells it from the sides of a thin layer.
constexpr double kGapPerHeight = 0.25;

struct OrientedFacet {
  OrientedFacet(const Mesh& mesh, const ExteriorFacet& side)
      : simplex(mesh.simplex(std::span(side.facet).first(mesh.dimension))),
        outward(facet_normal(simplex)),
        height(dot(outward, simplex.corners[0] - mesh.vertices[side.opposite])) {
    if (height < 0) outward = -1 * outward;
    height = std::abs(height);
  }

  Simplex simplex;
  Point outward;
  double height;  ///< Of its cell.
};

}  // namespace

double coincidence_distance(const Box& bounds) {
  return kCoincidence * norm(bounds.extent()) + kTextRounding * std::max(norm(bounds.min), norm(bounds.max));
}

std::vector<Index> representatives(std::span<const Point> points, const Point& tolerance) {
  std::vector<std::pair<double, Index>> order;
  for (const Point& point : points) order.emplace_back(dot(kSweep, point - points[0]), order.size());
  std::ranges::sort(order);
  const double window = dot(kSweep, tolerance);
  std::vector<Index> chosen(points.size());
  std::vector<std::pair<double, Index>> kept;
  for (const auto& [position, index] : order) {
    Index same = index;
    for (auto other = kept.rbegin(); other != kept.rend() && position - other->first <= window; ++other) {
      const Point offset = points[other->second] - points[index];
      const auto is_within = [&](int axis) { return std::abs(offset[axis]) <= tolerance[axis]; };
      if (!is_within(0) || !is_within(1) || !is_within(2)) continue;
      same = other->second;
      break;
    }
    if (same == index) kept.emplace_back(position, index);
    chosen[index] = same;
  }
  return chosen;
}

std::optional<Point> find_repeated_vertex(const Mesh& mesh, std::span<const Index> vertices) {
  std::vector<Point> points;
  for (const Index vertex : vertices) points.push_back(mesh.vertices[vertex]);
  const Box bounds = bounding_box(points);
  // The box of this half-width fits in a ball with the radius of coincidence.
  const double slack = (kCoincidence * norm(bounds.extent()) + bounds.resolution()) / std::sqrt(3.0);
  const std::vector<Index> chosen = representatives(points, {slack, slack, slack});
  for (Index k = 0; k < points.size(); ++k) {
    if (chosen[k] != k) return points[k];
  }
  return std::nullopt;
}

std::optional<Contact> find_contact(const Mesh& mesh, std::span<const ExteriorFacet> exterior) {
  if (mesh.dimension == 1) return std::nullopt;
  std::vector<OrientedFacet> facets;
  facets.reserve(exterior.size());
  for (const ExteriorFacet& side : exterior) facets.emplace_back(mesh, side);
  const BoxSearch search(facets.size(), [&](std::size_t k) { return facets[k].simplex.bounds(); });
  const double slack = coincidence_distance(bounding_box(mesh.vertices));
  std::optional<Contact> closest;
  std::vector<Index> near;
  for (const OrientedFacet& facet : facets) {
    const Point centre = facet.simplex.centroid();
    const double rounding = slack + 2 * mesh.frame.rounding_along(facet.outward);
    const double reach =
        std::min(kNarrowGap * size_of(facet.simplex) + rounding, kGapPerHeight * facet.height);
    search.find(bounding_box(std::array{centre - reach * facet.outward, centre + reach * facet.outward}),
                near);
    for (const Index other : near) {
      if (dot(facet.outward, facets[other].outward) > kFacingCosine) continue;
      const auto [foot, clamped] = project_on(facets[other].simplex, centre);
      const double gap = norm(foot - centre);
      if (norm(foot - clamped) > slack || gap > std::min(reach, kGapPerHeight * facets[other].height))
        continue;
      if (gap <= rounding) return Contact{centre, 0};
      if (!closest || gap < closest->gap) closest = {centre, gap};
    }
  }
  return closest;
}

void require_conforming(const Mesh& mesh, std::span<const Facet> exterior) {
  if (exterior.empty())
    throw std::invalid_argument("its cells overlap, so that it has no boundary; mesh it again");
  if (const auto place = find_repeated_vertex(mesh, vertices_of(exterior))) {
    throw std::invalid_argument(
        fmt::format("cells touch at {} without sharing vertices, so nothing would flow between them; give "
                    "the points there exactly the same coordinates",
                    mesh.format_point(*place)));
  }
}

}  // namespace mlqmc::inline geometry
