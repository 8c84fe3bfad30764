#include "geometry/location.hpp"

#include <algorithm>
#include <numeric>

#include "geometry/search.hpp"

namespace mlqmc {
namespace {

void try_cell(const Mesh& mesh, Index cell, const Point& point, Location& best) {
  Barycentric weights = BarycentricMap(mesh.cell_simplex(cell))(point);
  const double outside = -std::ranges::min(weights);
  if (outside >= best.outside) return;
  for (double& weight : weights) weight = std::max(weight, 0.0);
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= sum;
  best = {cell, weights, outside};
}

}  // namespace

Location locate(const Mesh& mesh, const Point& point) {
  Location best;
  for (Index cell = 0, count = mesh.cell_count(); cell < count && best.outside > 0; ++cell)
    try_cell(mesh, cell, point, best);
  return best;
}

std::vector<Location> locate_all(const Mesh& mesh, std::span<const Point> points) {
  std::vector<Location> locations(points.size());
  const CellSearch search(mesh);
  const double first_reach = 1e-3 * mean_cell_size(mesh);
  for_each_range(points.size(), 1024, [&](std::size_t first, std::size_t last) {
    std::vector<Index> cells;
    for (std::size_t k = first; k < last; ++k) {
      for (double reach = first_reach; locations[k].cell == kNoIndex; reach *= 4) {
        search.find({points[k] - Point{reach, reach, reach}, points[k] + Point{reach, reach, reach}}, cells);
        for (const Index cell : cells) try_cell(mesh, cell, points[k], locations[k]);
      }
    }
  });
  return locations;
}

std::vector<double> interpolate(const Mesh& mesh, std::span<const double> values,
                                std::span<const Location> locations) {
  std::vector<double> result(locations.size());
  for_each_index(result.size(), [&](std::size_t k) {
    const auto corners = mesh.cell(locations[k].cell);
    for (std::size_t j = 0; j < corners.size(); ++j)
      result[k] += locations[k].weights[j] * values[corners[j]];
  });
  return result;
}

}  // namespace mlqmc
