#include "geometry/mesh/location.hpp"

#include <algorithm>
#include <numeric>

namespace mlqmc::inline geometry {
namespace {

/// The search box starts at this fraction of the mean cell size, and grows until it meets a cell.
constexpr double kFirstSearchRadius = 1e-3;
constexpr double kSearchGrowth = 4;
/// A grid point this close to a cell, in units of the cell's heights or the grid's steps, counts as inside
/// it.
constexpr double kGridTolerance = 1e-9;
/// Building a search tree takes about as long as testing every cell for so many points.
constexpr int kPointsWithoutTree = 16;

/// Replaces `best` if the point is inside this cell, or less far outside it.
void try_weights(Index cell, Barycentric weights, Location& best) {
  const double outside = -std::ranges::min(weights);
  if (outside >= best.outside) return;
  for (double& weight : weights) weight = std::max(weight, 0.0);
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= sum;
  best = {cell, weights, outside};
}

void try_cell(const Mesh& mesh, Index cell, const Point& point, Location& best) {
  try_weights(cell, BarycentricMap(mesh.cell_simplex(cell))(point), best);
}

Point point_of(const PointGrid& grid, const std::array<std::size_t, 3>& place) {
  Point point = grid.first;
  for (int axis = 0; axis < 3; ++axis) point[axis] += grid.step[axis] * static_cast<double>(place[axis]);
  return point;
}

/// The first of a grid's points along an axis that lies within these bounds, and the first beyond them.
std::pair<std::size_t, std::size_t> places_within(const PointGrid& grid, const Box& bounds, int axis) {
  const auto steps = [&](double x) { return (x - grid.first[axis]) / grid.step[axis]; };
  const auto clamped = [&](double place) {
    return static_cast<std::size_t>(std::clamp(place, 0.0, static_cast<double>(grid.counts[axis])));
  };
  return {clamped(std::ceil(steps(bounds.min[axis]) - kGridTolerance)),
          clamped(steps(bounds.max[axis]) + 1 + kGridTolerance)};
}

/// The foot of the point on the simplex's line or plane, or else the nearest of those on its facets.
Point nearest_on(const Simplex& simplex, const Point& point) {
  Point foot = simplex.corners[0];
  // Gram and Schmidt's orthogonal edges, each with its change of the barycentric coordinates.
  std::array<Point, 3> edges{};
  std::array<Barycentric, 3> changes{};
  Barycentric weights{1};
  for (int k = 0; k < simplex.dimension; ++k) {
    edges[k] = simplex.corners[k + 1] - simplex.corners[0];
    changes[k][0] = -1;
    changes[k][k + 1] = 1;
    for (int j = 0; j < k; ++j) {
      const double share = dot(edges[k], edges[j]) / dot(edges[j], edges[j]);
      edges[k] = edges[k] - share * edges[j];
      for (int a = 0; a < 4; ++a) changes[k][a] -= share * changes[j][a];
    }
    const double along = dot(point - foot, edges[k]) / dot(edges[k], edges[k]);
    foot = foot + along * edges[k];
    for (int a = 0; a < 4; ++a) weights[a] += along * changes[k][a];
  }
  if (std::ranges::min(weights) >= 0) return foot;
  Point best = simplex.corners[0];
  for (int corner = 0; corner <= simplex.dimension; ++corner) {
    if (weights[corner] >= 0) continue;
    Simplex facet = simplex;
    facet.corners[corner] = facet.corners[facet.dimension--];
    const Point candidate = nearest_on(facet, point);
    if (norm(candidate - point) < norm(best - point)) best = candidate;
  }
  return best;
}

}  // namespace

Point nearest_point(const Mesh& mesh, const Point& point) {
  Point best = mesh.vertices[mesh.cell(0)[0]];
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const Point candidate = nearest_on(mesh.cell_simplex(cell), point);
    if (norm(candidate - point) < norm(best - point)) best = candidate;
  }
  return best;
}

Location locate(const Mesh& mesh, const Point& point) {
  Location best;
  for (Index cell = 0, count = mesh.cell_count(); cell < count && best.outside > 0; ++cell)
    try_cell(mesh, cell, point, best);
  return best;
}

Location PointLocator::operator()(const Point& point) {
  if (++calls_ <= kPointsWithoutTree) return locate(*mesh_, point);
  if (!search_) {
    search_.emplace(*mesh_);
    for (Index cell = 0, count = mesh_->cell_count(); cell < count; ++cell)
      largest_cell_ = std::max(largest_cell_, norm(mesh_->cell_simplex(cell).bounds().extent()));
  }
  Location near = best_within(point, kGridTolerance * largest_cell_);
  if (near.outside <= 0) return near;
  if (near.cell == kNoIndex) near = best_within(point, largest_cell_);
  if (near.cell == kNoIndex) return locate(*mesh_, point);
  // A point that is t heights outside a cell is within d t of its diameters.
  return best_within(point, mesh_->dimension * (near.outside + kGridTolerance) * largest_cell_);
}

Location PointLocator::best_within(const Point& point, double reach) const {
  std::vector<Index> cells;
  search_->find({point - Point{reach, reach, reach}, point + Point{reach, reach, reach}}, cells);
  Location best;
  for (std::size_t k = 0; k < cells.size() && best.outside > 0; ++k) try_cell(*mesh_, cells[k], point, best);
  return best;
}

std::vector<Location> locate_all(const Mesh& mesh, std::span<const Point> points) {
  std::vector<Location> locations(points.size());
  const CellSearch search(mesh);
  const double first_reach = kFirstSearchRadius * mean_cell_size(mesh);
  for_each_range(points.size(), 1024, [&](std::size_t first, std::size_t last) {
    std::vector<Index> cells;
    for (std::size_t k = first; k < last; ++k) {
      for (double reach = first_reach; locations[k].cell == kNoIndex; reach *= kSearchGrowth) {
        search.find({points[k] - Point{reach, reach, reach}, points[k] + Point{reach, reach, reach}}, cells);
        for (const Index cell : cells) try_cell(mesh, cell, points[k], locations[k]);
      }
    }
  });
  return locations;
}

Point PointGrid::operator[](std::size_t k) const {
  return point_of(*this, {k / counts[2] / counts[1], k / counts[2] % counts[1], k % counts[2]});
}

std::vector<Location> locate_all(const Mesh& mesh, const PointGrid& grid) {
  std::vector<Location> locations(grid.size(), Location{.outside = kGridTolerance});
  for (Index cell = 0, count = mesh.cell_count(); cell < count; ++cell) {
    const Box bounds = mesh.cell_simplex(cell).bounds();
    std::array<std::size_t, 3> from{};
    std::array<std::size_t, 3> to{};
    for (int axis = 0; axis < 3; ++axis) std::tie(from[axis], to[axis]) = places_within(grid, bounds, axis);
    if (from[0] >= to[0] || from[1] >= to[1] || from[2] >= to[2]) continue;
    const BarycentricMap map(mesh.cell_simplex(cell));
    for (std::size_t i = from[0]; i < to[0]; ++i) {
      for (std::size_t j = from[1]; j < to[1]; ++j) {
        const std::size_t row = (i * grid.counts[1] + j) * grid.counts[2];
        for (std::size_t k = from[2]; k < to[2]; ++k) {
          if (locations[row + k].outside > 0)
            try_weights(cell, map(point_of(grid, {i, j, k})), locations[row + k]);
        }
      }
    }
  }
  return locations;
}

std::vector<Location> locate_all(const Mesh& mesh, const PointGrid& grid, std::span<const double> heights) {
  std::vector<Location> locations(grid.size(), Location{.outside = kGridTolerance});
  Box all;
  for (const double z : heights) {
    if (!std::isnan(z)) all.include({0, 0, z});
  }
  for (Index cell = 0, count = mesh.cell_count(); cell < count; ++cell) {
    const Box bounds = mesh.cell_simplex(cell).bounds();
    if (bounds.min[2] > all.max[2] || bounds.max[2] < all.min[2]) continue;
    const auto [first_column, last_column] = places_within(grid, bounds, 0);
    const auto [first_row, last_row] = places_within(grid, bounds, 1);
    const BarycentricMap map(mesh.cell_simplex(cell));
    for (std::size_t i = first_column; i < last_column; ++i) {
      for (std::size_t j = first_row, k = i * grid.counts[1] + j; j < last_row; ++j, ++k) {
        if (!(heights[k] >= bounds.min[2] && heights[k] <= bounds.max[2] && locations[k].outside > 0))
          continue;
        const Point foot = point_of(grid, {i, j, 0});
        try_weights(cell, map({foot[0], foot[1], heights[k]}), locations[k]);
      }
    }
  }
  return locations;
}

std::vector<double> interpolate(const Mesh& mesh, std::span<const double> values,
                                std::span<const Location> locations) {
  std::vector<double> result(locations.size());
  for_each_index(result.size(), [&](std::size_t k) {
    if (locations[k].cell == kNoIndex) {
      result[k] = std::numeric_limits<double>::quiet_NaN();
      return;
    }
    const auto corners = mesh.cell(locations[k].cell);
    for (std::size_t j = 0; j < corners.size(); ++j)
      result[k] += locations[k].weights[j] * values[corners[j]];
  });
  return result;
}

}  // namespace mlqmc::inline geometry
