#include "geometry/mesh/frame.hpp"

#include <algorithm>
#include <cmath>

namespace mlqmc::inline geometry {
namespace {

/// A plane through three rounded points misses the others by up to this many times their rounding.
constexpr double kRoundingsOffPlane = 6;
/// The user's points may be this many times farther off the plane than the mesh's vertices.
constexpr double kLooserFlatness = 100;

Point unit(const Point& vector) { return 1 / norm(vector) * vector; }

template <class Distance>
Point farthest(std::span<const Point> points, const Distance& distance) {
  return std::ranges::max(points, {}, [&](const Point& point) { return distance(point - points[0]); }) -
         points[0];
}

/// Two unit vectors that complete `direction` to a basis; the first is horizontal.
std::array<Point, 2> across(const Point& direction) {
  const Point horizontal = cross({0, 0, 1}, direction);
  const Point first = norm(horizontal) > 0 ? unit(horizontal) : Point{1, 0, 0};
  return {first, cross(direction, first)};
}

std::array<Point, 3> axes_of_plane(Point normal) {
  if (Point{normal[2], normal[1], normal[0]} < Point{}) normal = -1 * normal;
  return {across(normal)[0], across(normal)[1], normal};
}

std::array<Point, 3> tilted_axes(std::span<const Point> points, int dimension) {
  const Point along = unit(farthest(points, norm));
  if (dimension == 1) return {along, across(along)[0], across(along)[1]};
  return axes_of_plane(
      unit(cross(along, farthest(points, [&](const Point& p) { return norm(cross(along, p)); }))));
}

std::array<Point, 3> vertical_axes(std::span<const Point> points) {
  return axes_of_plane(across(farthest(points, [](const Point& p) { return std::hypot(p[0], p[1]); }))[0]);
}

}  // namespace

std::vector<int> Frame::varying_axes(int dimension) const {
  std::vector<int> varying;
  for (int axis = 0; axis < 3; ++axis) {
    if (std::any_of(axes.begin(), axes.begin() + dimension, [&](const Point& own) { return own[axis] != 0; }))
      varying.push_back(axis);
  }
  return varying;
}

Point Frame::user_point(int dimension, std::span<const double> coordinates) const {
  Point point = origin;
  const double* next = coordinates.data();
  for (const int axis : varying_axes(dimension)) point[axis] = *next++;
  return point;
}

double Frame::rounding_along(const Point& direction) const {
  const Point user = direction[0] * axes[0] + direction[1] * axes[1] + direction[2] * axes[2];
  return dot(rounding, {std::abs(user[0]), std::abs(user[1]), std::abs(user[2])});
}

double Frame::slack_along(int axis, double extent) const {
  return kLooserFlatness * kFlatness * extent + 2 * kRoundingsOffPlane * rounding_along(Frame().axes[axis]);
}

std::optional<Frame> flat_frame(std::span<const Point> points, int dimension, const Point& rounding) {
  Frame frame{.rounding = rounding};
  if (dimension == 3) return frame;
  const Box bounds = bounding_box(points);
  const Point extent = bounds.extent();
  const double slack = kFlatness * norm(extent) + bounds.resolution();

  std::array order{0, 1, 2};
  std::ranges::stable_sort(order, std::greater(), [&](int axis) { return extent[axis]; });
  if (dimension == 2 && order[0] > order[1]) std::swap(order[0], order[1]);
  if (std::all_of(order.begin() + dimension, order.end(), [&](int axis) { return extent[axis] <= slack; })) {
    frame.axes = {frame.axes[order[0]], frame.axes[order[1]], frame.axes[order[2]]};
    for (int k = dimension; k < 3; ++k) frame.origin[order[k]] = bounds.min[order[k]];
    return frame;
  }

  const auto fits = [&](const std::array<Point, 3>& axes, double roundings) {
    frame = {{}, axes, rounding};
    for (int k = dimension; k < 3; ++k) frame.origin = frame.origin + dot(points[0], axes[k]) * axes[k];
    return std::ranges::all_of(std::array{dimension, 2}, [&](int k) {
      const double most = slack + roundings * frame.rounding_along(Frame().axes[k]);
      return std::ranges::all_of(points,
                                 [&](const Point& p) { return std::abs(frame.to_own(p)[k]) <= most; });
    });
  };
  // A vertical section is tried before a tilted one, so that rounding does not tilt it.
  const std::array tilted = tilted_axes(points, dimension);
  if (fits(tilted, 0) || (dimension == 2 && fits(vertical_axes(points), kRoundingsOffPlane)) ||
      fits(tilted, kRoundingsOffPlane))
    return frame;
  return std::nullopt;
}

}  // namespace mlqmc::inline geometry
