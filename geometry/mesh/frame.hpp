#pragma once

#include <optional>
#include <vector>

#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline geometry {

/// The map between a mesh's own coordinates and the user's. A 1D or 2D mesh may lie on any line or plane in
/// space; its own coordinates are along orthonormal axes in that line or plane.
struct Frame {
  Point origin{};
  std::array<Point, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  /// Along each of the user's axes, the most by which single precision may have moved a vertex.
  Point rounding{};

  [[nodiscard]] Point to_user(const Point& own) const {
    return origin + own[0] * axes[0] + own[1] * axes[1] + own[2] * axes[2];
  }
  /// The coordinates beyond the mesh's dimension say how far the point is off its line or plane.
  [[nodiscard]] Point to_own(const Point& user) const {
    return {dot(user - origin, axes[0]), dot(user - origin, axes[1]), dot(user - origin, axes[2])};
  }

  /// The same bound as `rounding`, along a unit vector in the mesh's own coordinates.
  [[nodiscard]] double rounding_along(const Point& direction) const;
  /// How far off the line or plane of a mesh of this extent a point may be given along one of its own axes.
  [[nodiscard]] double slack_along(int axis, double extent) const;

  /// The user's axes along which a mesh of this dimension extends.
  [[nodiscard]] std::vector<int> varying_axes(int dimension) const;
  /// The user's point with these coordinates along those axes.
  [[nodiscard]] Point user_point(int dimension, std::span<const double> coordinates) const;
};

/// Points this far off a line or plane, relative to their extent, still count as on it.
inline constexpr double kFlatness = 1e-5;

/// A frame whose first `dimension` axes span the points, if there is one. It keeps the user's axes where it
/// can; in a tilted plane the first axis is horizontal and the second points uphill.
/// `rounding` is as in Frame.
std::optional<Frame> flat_frame(std::span<const Point> points, int dimension, const Point& rounding = {});

}  // namespace mlqmc::inline geometry
