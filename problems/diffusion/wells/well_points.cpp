#include "problems/diffusion/wells/well_points.hpp"

#include <numbers>

namespace mlqmc::inline problems {
namespace {

/// The cells around a well are found on this many lines just beside it, which is exact for angles that are
/// multiples of 30°. The first is turned by an angle that no mesh is likely to have.
constexpr int kLinesAroundWell = 12;
constexpr double kFirstLineAngle = 0.2113;
/// Their distance from the well: in mean cell sizes, and at least in roundings of the coordinates.
constexpr double kLineDistance = 1e-8;
constexpr double kLeastLineDistance = 4;
/// A cell that has less of a screen than this many of those distances is left out.
constexpr double kLeastPieceLength = 10;

std::vector<Point> line_offsets(const Point& axis, double distance) {
  const auto [u, v] = transverse_axes(axis);
  std::vector<Point> offsets;
  for (int k = 0; k < kLinesAroundWell; ++k) {
    const double angle = kFirstLineAngle + 2 * std::numbers::pi * k / kLinesAroundWell;
    offsets.push_back(distance * (std::cos(angle) * u + std::sin(angle) * v));
  }
  return offsets;
}

bool boxes_meet(const Box& a, const Box& b) {
  for (int axis = 0; axis < 3; ++axis) {
    if (a.min[axis] > b.max[axis] || b.min[axis] > a.max[axis]) return false;
  }
  return true;
}

}  // namespace

std::pair<double, double> clip_to_cell(const Barycentric& a, const Barycentric& b) {
  std::pair range{0.0, 1.0};
  for (std::size_t k = 0; k < a.size(); ++k) {
    if (a[k] < 0 && b[k] < 0) return {1, 0};
    if (a[k] < 0) range.first = std::max(range.first, a[k] / (a[k] - b[k]));
    if (b[k] < 0) range.second = std::min(range.second, a[k] / (a[k] - b[k]));
  }
  return range;
}

std::vector<WellPoint> well_points(const Mesh& mesh, const Point& from, const Point& to) {
  const double distance = std::max(kLineDistance * mean_cell_size(mesh),
                                   kLeastLineDistance * bounding_box(mesh.vertices).resolution());
  const std::vector<Point> offsets = line_offsets(well_axis(from, to), distance);
  Box bounds;
  for (const Point& offset : offsets) {
    for (const Point& end : {from, to}) bounds.include(end + offset);
  }
  std::vector<WellPoint> points;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const Simplex simplex = mesh.cell_simplex(cell);
    if (!boxes_meet(simplex.bounds(), bounds)) continue;
    const BarycentricMap coordinates(simplex);
    double first = 1;
    double last = 0;
    double share = 0;
    for (const Point& offset : offsets) {
      const auto [low, high] = clip_to_cell(coordinates(from + offset), coordinates(to + offset));
      if (low >= high) continue;
      std::tie(first, last) = std::pair{std::min(first, low), std::max(last, high)};
      share += (high - low) / kLinesAroundWell;
    }
    if (from == to && share > 0) points.push_back({cell, coordinates(from), share});
    if (share * norm(to - from) < kLeastPieceLength * distance) continue;
    // Gauss's rule with two points is exact for every degree of element.
    for (const double side : {-1, 1}) {
      const double t = std::lerp(first, last, (1 + side / std::numbers::sqrt3) / 2);
      points.push_back({cell, coordinates(from + t * (to - from)), share * norm(to - from) / 2});
    }
  }
  return points;
}

double surrounded_share(const WellParameters& well, std::span<const WellPoint> points) {
  double length = 0;
  for (const WellPoint& point : points) length += point.length;
  return well.is_screen() ? length / norm(well.to - well.from) : length;
}

Point well_axis(const Point& from, const Point& to) {
  return from == to ? Point{0, 0, 1} : 1 / norm(to - from) * (to - from);
}

std::array<Point, 2> transverse_axes(const Point& axis) {
  const Point u = cross(std::abs(axis[1]) < 0.5 ? Point{0, 1, 0} : Point{1, 0, 0}, axis);
  return {1 / norm(u) * u, 1 / norm(u) * cross(axis, u)};
}

double radial_conductivity(const LinearMap& tensor, const Point& axis) {
  const auto [u, v] = transverse_axes(axis);
  return std::sqrt(dot(u, tensor * u) * dot(v, tensor * v) - std::pow(dot(u, tensor * v), 2));
}

double isotropic_radius(const LinearMap& map, const Point& axis, double radius) {
  const Point along = 1 / norm(map * axis) * (map * axis);
  const auto [u, v] = transverse_axes(axis);
  const Point a = cross(map * u, along);
  const Point b = cross(map * v, along);
  return radius * std::sqrt(dot(a, a) + dot(b, b) + 2 * norm(cross(a, b))) / 2;
}

}  // namespace mlqmc::inline problems
