#include "problems/fem/fitting/cell_sizes.hpp"

#include "geometry/mesh/edge_splitting.hpp"
#include "geometry/mesh/projection.hpp"

namespace mlqmc::inline problems {
namespace {

/// In diameters: about how far the centroid of a cell is from its own corners.
constexpr double kLeastDistance = 1.0 / 3;

}  // namespace

CellSizes::CellSizes(std::vector<SizeZone> zones)
    : zones_(std::move(zones)), search_(zones_.size(), [&](std::size_t k) { return zones_[k].bounds; }) {}

double CellSizes::at(const Simplex& cell) const {
  const Point centroid = cell.centroid();
  thread_local std::vector<Index> found;
  search_.find({centroid, centroid}, found);
  double size = kInfinity;
  for (const Index k : found) {
    const SizeZone& zone = zones_[k];
    double share = 1;
    if (zone.corner) {
      const double distance = norm(project_on(*zone.corner, centroid).clamped - centroid);
      if (distance > zone.radius) continue;
      share = std::sqrt(std::max(distance, kLeastDistance * diameter(cell)) / zone.radius);
    }
    size = std::min(size, share * zone.size);
  }
  return size;
}

}  // namespace mlqmc::inline problems
