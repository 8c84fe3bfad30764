#include "problems/field/unresolved_variance.hpp"

#include <bit>
#include <boost/container_hash/hash.hpp>
#include <numbers>
#include <unordered_map>

namespace mlqmc::inline problems {
namespace {

/// The median cell is that of at most this many.
constexpr std::size_t kCellsForMedian = 4096;

}  // namespace

Point cell_extent(const Mesh& mesh, std::size_t cell, const LinearMap& map) {
  if (mesh.fit) return cell_extent(mesh.fit->background, mesh.fit->parents[cell], map);
  const auto corners = mesh.cell(cell);
  Box bounds;
  for (const Index corner : corners)
    bounds.include(map * (mesh.vertices[corner] - mesh.vertices[corners[0]]));
  return bounds.extent();
}

std::vector<Index> spread_cells(const Mesh& mesh, std::size_t most) {
  std::vector<Index> cells(std::min(mesh.cell_count(), most));
  for (std::size_t k = 0; k < cells.size(); ++k) {
    // Steps of the golden ratio fall in with no pattern in the order of the cells.
    const double steps = static_cast<double>(k) * std::numbers::phi;
    const double fraction = steps - std::floor(steps);
    const auto spread = static_cast<std::size_t>(fraction * static_cast<double>(mesh.cell_count()));
    cells[k] = cells.size() == mesh.cell_count() ? k : spread;
  }
  return cells;
}

Point median_cell_extent(const Mesh& mesh, const LinearMap& map) {
  if (mesh.fit) return median_cell_extent(mesh.fit->background, map);
  std::vector<Point> extents;
  for (const Index cell : spread_cells(mesh, kCellsForMedian))
    extents.push_back(cell_extent(mesh, cell, map));
  Point median;
  const auto middle = extents.begin() + std::ssize(extents) / 2;
  for (int axis = 0; axis < 3; ++axis) {
    std::ranges::nth_element(extents, middle, {}, [&](const Point& extent) { return extent[axis]; });
    median[axis] = (*middle)[axis];
  }
  return median;
}

Point UnresolvedVariance::band(const Point& extent) const {
  Point band{};
  for (int axis = 0; axis < 3 && extent[axis] > 0; ++axis) band[axis] = std::numbers::pi / extent[axis];
  return band;
}

std::vector<double> UnresolvedVariance::at(const Mesh& mesh, std::span<const TabulatedPoint> rule) const {
  std::vector<Barycentric> points;
  for (const TabulatedPoint& point : rule) points.push_back(point.at);
  std::vector<double> values = large_vector<double>(mesh.cell_count() * points.size());
  for_each_range(mesh.cell_count(), kCellsPerTask, [&](std::size_t first, std::size_t last) {
    evaluate(first, last, points, values.data() + first * points.size());
  });
  return values;
}

SimilarItems::SimilarItems(std::size_t count, const std::function<Features(std::size_t)>& features)
    : class_of(count) {
  // The sign, the exponent and the first two bits of each feature. The factor keeps round numbers, which
  // round-off moves to either side, away from the ends of a class.
  constexpr double kFactor = 1.0837;
  constexpr int kDroppedBits = 50;
  using Key = std::array<std::uint16_t, std::tuple_size_v<Features>>;
  std::vector<Key> keys = large_vector<Key>(count);
  for_each_index(count, [&](std::size_t item) {
    std::ranges::transform(features(item), keys[item].begin(), [](double feature) {
      return static_cast<std::uint16_t>(std::bit_cast<std::uint64_t>(kFactor * feature) >> kDroppedBits);
    });
  });
  std::unordered_map<Key, Index, boost::hash<Key>> numbers;
  for (std::size_t item = 0; item < count; ++item) {
    if (item > 0 && keys[item] == keys[item - 1]) {
      class_of[item] = class_of[item - 1];
      continue;
    }
    const auto [place, is_new] = numbers.try_emplace(keys[item], classes.size());
    if (is_new) {
      first_items.push_back(item);
      classes.push_back(features(item));
    }
    class_of[item] = place->second;
  }
}

}  // namespace mlqmc::inline problems
