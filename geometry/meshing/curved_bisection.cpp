#include "geometry/meshing/curved_bisection.hpp"

#include <bit>

#include "geometry/hierarchy/bisection.hpp"
#include "geometry/mesh/facets.hpp"
#include "geometry/mesh/search.hpp"

namespace mlqmc::inline geometry {
namespace {

/// A node is a vertex if they differ by this share of the mesh's extent, which is round-off.
constexpr double kSameNodeTolerance = 1e-10;

std::vector<Index> segments_of(const FileMesh& mesh) {
  std::vector<Index> segments;
  for (const ElementBlock& block : mesh.blocks) {
    if (block.shape == Shape::kSegment) std::ranges::copy(block.corners, std::back_inserter(segments));
  }
  return segments;
}

/// Whether the curves have each exterior facet, and no edge twice. A script may refine or replace its mesh,
/// or have a spare curve between the ends of an edge.
bool match_boundary(const Mesh& mesh, std::vector<Facet> edges) {
  std::ranges::sort(edges);
  return std::ranges::adjacent_find(edges) == edges.end() &&
         std::ranges::includes(edges, exterior_facets(mesh));
}

}  // namespace

SampledCurves sampled_curves(const FileMesh& first, const FileMesh& bisected) {
  const std::size_t edges = segments_of(first).size() / 2;
  std::vector<Index> segments = segments_of(bisected);
  const std::size_t per_edge = edges == 0 ? 0 : segments.size() / 2 / edges;
  if (!std::has_single_bit(per_edge) || 2 * per_edge * edges != segments.size()) return {};
  for (std::size_t k = 1; k < segments.size() / 2; ++k) {
    if (k % per_edge != 0 && segments[2 * k] != segments[2 * k - 1]) return {};
  }
  return {bisected.nodes, std::move(segments), per_edge};
}

CurvedBisection::CurvedBisection(const Mesh& first, SampledCurves curves)
    : curves_(std::move(curves)), vertex_of_(curves_.nodes.size(), kNoIndex) {
  if (curves_.segments.empty()) return;
  const PointSearch search(first.vertices);
  const Box bounds = bounding_box(first.vertices);
  const double slack = kSameNodeTolerance * norm(bounds.extent()) + bounding_box(curves_.nodes).resolution();
  std::vector<Facet> edges;
  for (std::size_t k = 0; k < curves_.segments.size(); k += 2 * curves_.per_edge) {
    const std::array ends{curves_.segments[k], curves_.segments[k + 2 * curves_.per_edge - 1]};
    for (const Index node : ends) {
      const Point own = first.frame.to_own(curves_.nodes[node]);
      const Index nearest = search.nearest(own);
      if (norm(first.vertices[nearest] - own) <= slack) vertex_of_[node] = nearest;
    }
    const std::array edge{vertex_of_[ends[0]], vertex_of_[ends[1]]};
    if (edge[0] != kNoIndex && edge[1] != kNoIndex) edges.push_back(make_facet(edge));
  }
  if (first.dimension != 2 || !match_boundary(first, std::move(edges))) curves_ = {};
}

std::optional<Mesh> CurvedBisection::operator()(const Mesh& coarse, std::vector<Edge>& parents) {
  if (curves_.per_edge < 2) return std::nullopt;
  Mesh fine = bisect(coarse, parents);
  const auto midpoint = [&](Index a, Index b) {
    const auto found = std::ranges::equal_range(parents, Edge{std::min(a, b), std::max(a, b)});
    return found.empty() ? kNoIndex : static_cast<Index>(found.begin() - parents.begin());
  };
  std::vector<Index> vertex_of(vertex_of_.size());
  std::ranges::transform(vertex_of_, vertex_of.begin(),
                         [&](Index vertex) { return midpoint(vertex, vertex); });
  const std::vector<Index>& segments = curves_.segments;
  for (std::size_t k = 0; k < segments.size(); k += 2 * curves_.per_edge) {
    const Index middle = segments[k + curves_.per_edge];
    vertex_of[middle] = midpoint(vertex_of_[segments[k]], vertex_of_[segments[k + 2 * curves_.per_edge - 1]]);
    if (vertex_of[middle] == kNoIndex) continue;
    const Point own = fine.frame.to_own(curves_.nodes[middle]);
    fine.vertices[vertex_of[middle]] = {own[0], own[1], 0};
  }
  vertex_of_ = std::move(vertex_of);
  curves_.per_edge /= 2;
  return fine;
}

}  // namespace mlqmc::inline geometry
