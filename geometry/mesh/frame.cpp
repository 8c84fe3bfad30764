#include "geometry/mesh/frame.hpp"

#include <algorithm>
#include <cmath>

namespace mlqmc {
namespace {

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

std::array<Point, 3> tilted_axes(std::span<const Point> points, int dimension) {
  const Point along = unit(farthest(points, norm));
  if (dimension == 1) return {along, across(along)[0], across(along)[1]};
  Point normal = unit(cross(along, farthest(points, [&](const Point& p) { return norm(cross(along, p)); })));
  if (Point{normal[2], normal[1], normal[0]} < Point{}) normal = -1 * normal;
  return {across(normal)[0], across(normal)[1], normal};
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

std::optional<Frame> flat_frame(std::span<const Point> points, int dimension) {
  if (dimension == 3) return Frame{};
  const Box bounds = bounding_box(points);
  const Point extent = bounds.extent();
  const double slack = kFlatness * norm(extent) + bounds.resolution();

  std::array order{0, 1, 2};
  std::ranges::stable_sort(order, std::greater(), [&](int axis) { return extent[axis]; });
  if (dimension == 2 && order[0] > order[1]) std::swap(order[0], order[1]);
  Frame frame;
  if (std::all_of(order.begin() + dimension, order.end(), [&](int axis) { return extent[axis] <= slack; })) {
    frame.axes = {frame.axes[order[0]], frame.axes[order[1]], frame.axes[order[2]]};
    for (int k = dimension; k < 3; ++k) frame.origin[order[k]] = bounds.min[order[k]];
    return frame;
  }

  frame.axes = tilted_axes(points, dimension);
  for (int k = dimension; k < 3; ++k)
    frame.origin = frame.origin + dot(points[0], frame.axes[k]) * frame.axes[k];
  const auto is_on = [&](const Point& point) {
    return std::abs(frame.to_own(point)[dimension]) <= slack && std::abs(frame.to_own(point)[2]) <= slack;
  };
  return std::ranges::all_of(points, is_on) ? std::optional(frame) : std::nullopt;
}

}  // namespace mlqmc
