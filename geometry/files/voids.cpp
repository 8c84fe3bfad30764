#include "geometry/files/voids.hpp"

#include <map>
#include <utility>

#include "geometry/mesh/projection.hpp"

namespace mlqmc::inline geometry {
namespace {

/// A facet is a wall if the vertical part of its unit normal is smaller.
constexpr double kLeastVerticalNormal = 0.1;

struct Facing {
  bool up = false;
  bool down = false;
};

}  // namespace

Voids find_voids(const Mesh& mesh, std::span<const ExteriorFacet> exterior) {
  std::map<Point, Facing> surface;  // Column by column, each from the bottom.
  for (const auto& [facet, opposite] : exterior) {
    const Simplex simplex = facet_simplex(mesh, facet);
    const Point normal = facet_normal(simplex);
    if (std::abs(normal[2]) < kLeastVerticalNormal) continue;
    const bool faces_up = (dot(normal, simplex.corners[0] - mesh.vertices[opposite]) > 0) == (normal[2] > 0);
    for (int k = 0; k < 3; ++k)
      (faces_up ? surface[simplex.corners[k]].up : surface[simplex.corners[k]].down) = true;
  }
  Voids voids;
  double columns = 0;
  bool is_counted = false;
  const std::pair<const Point, Facing>* below = nullptr;
  for (const auto& vertex : surface) {
    const auto& [point, facing] = vertex;
    if (below == nullptr || below->first[0] != point[0] || below->first[1] != point[1]) {
      ++columns;
      is_counted = false;
    } else if (below->second.up && !below->second.down && facing.down && !facing.up) {
      if (!std::exchange(is_counted, true)) ++voids.share;
      if (const double height = point[2] - below->first[2]; height > voids.height)
        voids = {voids.share, below->first, height};
    }
    below = &vertex;
  }
  voids.share /= std::max(columns, 1.0);
  return voids;
}

}  // namespace mlqmc::inline geometry
