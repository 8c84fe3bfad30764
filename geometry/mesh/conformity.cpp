#include "geometry/mesh/conformity.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "geometry/mesh/search.hpp"

namespace mlqmc {
namespace {

/// Vertices closer than this fraction of the mesh's extent coincide.
constexpr double kCoincidence = 1e-9;

}  // namespace

void require_conforming(const Mesh& mesh, std::span<const Facet> exterior) {
  if (exterior.empty())
    throw std::invalid_argument("its cells overlap, so that it has no boundary; mesh it again");
  std::vector<Point> points;
  for (const Index vertex : vertices_of(exterior)) points.push_back(mesh.vertices[vertex]);
  const PointSearch search(points);
  const Box bounds = bounding_box(points);
  const double slack = kCoincidence * norm(bounds.extent()) + bounds.resolution();
  for (Index k = 0; k < points.size(); ++k) {
    const Index other = search.nearest(points[k], k);
    if (other == kNoIndex || norm(points[other] - points[k]) > slack) continue;
    throw std::invalid_argument(
        fmt::format("cells touch at {} without sharing vertices, so nothing would flow between them. Merge "
                    "the coincident vertices: \"Coherence Mesh;\" in Gmsh, or Clean to Grid in ParaView",
                    mesh.format_point(points[k])));
  }
}

}  // namespace mlqmc
