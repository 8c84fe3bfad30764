#include "geometry/meshing/outline.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/mesh/conformity.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Sizes that grow faster than this with distance give badly shaped cells.
constexpr double kSteepestGrading = 0.8;
/// Keeps the exponential growth of the sizes finite; kSteepestGrading takes over long before.
constexpr double kLargestExponent = 50;

Padding without_unused_axes(Padding padding) {
  if (padding.scale == Padding().scale) padding.axes = Padding().axes;
  return padding;
}

}  // namespace

Outline::Outline(const Mesh& mesh, const Padding& padding)
    : mesh_(&mesh),
      padding_(without_unused_axes(padding)),
      facets_(exterior_facets(mesh)),
      vertices_(vertices_of(facets_)),
      extent_(norm(bounding_box(scaled_vertices()).extent())),
      sizes_(mesh.vertices.size(), mean_cell_size(mesh) * std::pow(scaled_measure(1), 1.0 / mesh.dimension)),
      search_(scaled_vertices()) {
  require_conforming(mesh, facets_);
  for (const Facet& facet : facets_) {
    double size = 0;
    for (int k = 0; k < mesh.dimension; ++k) {
      const Point edge = mesh.vertices[facet[(k + 1) % mesh.dimension]] - mesh.vertices[facet[k]];
      size += norm(scaled(edge)) / mesh.dimension;
    }
    for (int k = 0; k < mesh.dimension; ++k) sizes_[facet[k]] = std::max(sizes_[facet[k]], size);
  }
}

Point Outline::scaled(const Point& point) const {
  const auto along = [&](int k) { return dot(padding_.axes[k], point) / padding_.scale[k]; };
  return {along(0), along(1), along(2)};
}

Point Outline::unscaled(const Point& point) const {
  const auto along = [&](int k) { return point[k] * padding_.scale[k] * padding_.axes[k]; };
  return along(0) + along(1) + along(2);
}

double Outline::reach(int axis) const {
  const auto along = [&](int k) { return padding_.scale[k] * padding_.axes[k][axis]; };
  return norm({along(0), along(1), along(2)});
}

std::vector<Point> Outline::scaled_vertices() const {
  std::vector<Point> points;
  for (const Index vertex : vertices_) points.push_back(scaled(mesh_->vertices[vertex]));
  return points;
}

Index Outline::nearest_vertex(const Point& point) const { return vertices_[search_.nearest(scaled(point))]; }

double Outline::distance(const Point& point) const {
  return norm(scaled(point - mesh_->vertices[nearest_vertex(point)]));
}

double Outline::cell_size_at(const Point& point) const {
  const Index nearest = nearest_vertex(point);
  const double size = sizes_[nearest];
  if (padding_.decay_length[0] == 0) return size;
  const Point offset = point - mesh_->vertices[nearest];
  Point decays{};
  for (int axis = 0; axis < mesh_->dimension; ++axis)
    decays[axis] = scaled(offset)[axis] / (padding_.decay_length[axis] / reach(axis));
  const double length = norm(scaled(offset));
  const double growth =
      std::max(std::exp(std::min(Padding::kGrowthPerDecay * norm(decays), kLargestExponent)),
               1 + Padding::kGrowthPerExtent * length / extent_);
  return std::min(size * growth, size + kSteepestGrading * length);
}

}  // namespace mlqmc::inline geometry
