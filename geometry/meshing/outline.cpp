#include "geometry/meshing/outline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace mlqmc {
namespace {

/// Sizes that grow faster than this with distance give badly shaped cells.
constexpr double kSteepestGrading = 0.8;

std::vector<Index> vertices_of(std::span<const Facet> facets) {
  std::vector<Index> vertices;
  for (const Facet& facet : facets) std::ranges::remove_copy(facet, std::back_inserter(vertices), kNoIndex);
  std::ranges::sort(vertices);
  vertices.erase(std::ranges::unique(vertices).begin(), vertices.end());
  return vertices;
}

std::vector<Point> points_of(const Mesh& mesh, std::span<const Index> vertices) {
  std::vector<Point> points(vertices.size());
  std::ranges::transform(vertices, points.begin(), [&](Index vertex) { return mesh.vertices[vertex]; });
  return points;
}

}  // namespace

Outline::Outline(const Mesh& mesh)
    : mesh_(&mesh),
      extent_(norm(bounding_box(mesh.vertices).extent())),
      facets_(exterior_facets(mesh)),
      vertices_(vertices_of(facets_)),
      sizes_(mesh.vertices.size(), mean_cell_size(mesh)),
      search_(points_of(mesh, vertices_)) {
  if (facets_.empty()) throw std::invalid_argument("its cells overlap, and leave it no boundary; mesh again");
  for (const Facet& facet : facets_) {
    double size = 0;
    for (int k = 0; k < mesh.dimension; ++k)
      size += norm(mesh.vertices[facet[(k + 1) % mesh.dimension]] - mesh.vertices[facet[k]]) / mesh.dimension;
    for (int k = 0; k < mesh.dimension; ++k) sizes_[facet[k]] = std::max(sizes_[facet[k]], size);
  }
  require_shared_vertices();
}

void Outline::require_shared_vertices() const {
  const double slack = 1e-9 * extent_ + bounding_box(mesh_->vertices).resolution();
  for (Index k = 0; k < vertices_.size(); ++k) {
    const Point& point = mesh_->vertices[vertices_[k]];
    const Index other = search_.nearest(point, k);
    if (other == kNoIndex || norm(mesh_->vertices[vertices_[other]] - point) > slack) continue;
    throw std::invalid_argument(
        fmt::format("cells touch at {} without sharing vertices, so nothing would flow between them. Merge "
                    "the coincident vertices: \"Coherence Mesh;\" in Gmsh, or Clean to Grid in ParaView",
                    mesh_->format_point(point)));
  }
}

double Outline::distance(const Point& point) const {
  return norm(point - mesh_->vertices[vertices_[search_.nearest(point)]]);
}

double Outline::cell_size_at(const Point& point, const Padding& padding) const {
  const Index nearest = vertices_[search_.nearest(point)];
  const double size = sizes_[nearest];
  if (padding.decay_length[0] == 0) return size;
  const Point offset = point - mesh_->vertices[nearest];
  Point decays{};
  for (int axis = 0; axis < mesh_->dimension; ++axis)
    decays[axis] = offset[axis] / padding.decay_length[axis];
  const double growth = std::max(std::exp(std::min(Padding::kGrowthPerDecay * norm(decays), 50.0)),
                                 1 + Padding::kGrowthPerExtent * norm(offset) / extent_);
  return std::min(size * growth, size + kSteepestGrading * norm(offset));
}

}  // namespace mlqmc
