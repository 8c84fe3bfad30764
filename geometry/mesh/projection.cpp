#include "geometry/mesh/projection.hpp"

namespace mlqmc::inline geometry {

Projection project_on(const Simplex& simplex, const Point& point) {
  const Point u = simplex.corners[1] - simplex.corners[0];
  const Point v = simplex.corners[2] - simplex.corners[0];
  const Point offset = point - simplex.corners[0];
  Barycentric weights{};
  if (simplex.dimension == 1) weights[1] = dot(offset, u) / dot(u, u);
  if (simplex.dimension == 2) {
    const Point normal = cross(u, v);
    weights[1] = dot(cross(offset, v), normal) / dot(normal, normal);
    weights[2] = dot(cross(u, offset), normal) / dot(normal, normal);
  }
  weights[0] = 1 - weights[1] - weights[2];
  const Point foot = simplex.at(weights);
  if (std::ranges::min(weights) >= 0) return {foot, foot};
  for (double& weight : weights) weight = std::max(weight, 0.0);
  const double sum = weights[0] + weights[1] + weights[2];
  for (double& weight : weights) weight /= sum;
  return {foot, simplex.at(weights)};
}

Point facet_normal(const Simplex& facet) {
  if (facet.dimension == 0) return {1, 0, 0};
  const Point normal = cross(facet.corners[1] - facet.corners[0],
                             facet.dimension == 1 ? Point{0, 0, 1} : facet.corners[2] - facet.corners[0]);
  return 1 / norm(normal) * normal;
}

}  // namespace mlqmc::inline geometry
