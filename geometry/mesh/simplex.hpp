#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <string>

namespace mlqmc::inline geometry {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Coordinates beyond the dimension are 0.
using Point = std::array<double, 3>;
/// One number per corner of a simplex; those beyond its corners are 0.
using Barycentric = std::array<double, 4>;

inline Point operator+(const Point& a, const Point& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Point operator*(double s, const Point& a) { return {s * a[0], s * a[1], s * a[2]}; }
inline Point operator-(const Point& a, const Point& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline double dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline double dot(const Barycentric& a, const Barycentric& b) {
  return (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3]);
}
inline double norm(const Point& a) { return std::sqrt(dot(a, a)); }
[[gnu::always_inline]] inline Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// A point as text, such as "(1, 2.5)".
std::string to_text(const Point& point, int dimension);

/// An axis-aligned box; empty until it includes a point.
struct Box {
  Point min{kInfinity, kInfinity, kInfinity};
  Point max{-kInfinity, -kInfinity, -kInfinity};

  void include(const Point& point) {
    for (int axis = 0; axis < 3; ++axis) {
      min[axis] = std::min(min[axis], point[axis]);
      max[axis] = std::max(max[axis], point[axis]);
    }
  }
  [[nodiscard]] Point extent() const { return max - min; }
  [[nodiscard]] double measure(int dimension) const;
  /// The distance below which two points in the box may differ by rounding alone.
  [[nodiscard]] double resolution() const;
};

Box bounding_box(std::span<const Point> points);

/// A point, segment, triangle or tetrahedron.
struct Simplex {
  int dimension = 0;
  std::array<Point, 4> corners{};

  /// Its length, area or volume, also in a space of higher dimension. A point has measure 1.
  [[nodiscard]] double measure() const;
  [[nodiscard]] Box bounds() const;
  [[nodiscard]] Point at(const Barycentric& weights) const;
  [[nodiscard]] Point centroid() const;
};

/// The barycentric coordinates of a full-dimensional simplex, as affine functions.
struct BarycentricMap {
  explicit BarycentricMap(const Simplex& simplex);

  Barycentric operator()(const Point& point) const {
    const Point offset = point - origin;
    return {1 + dot(gradients[0], offset), dot(gradients[1], offset), dot(gradients[2], offset),
            dot(gradients[3], offset)};
  }

  Point origin;
  std::array<Point, 4> gradients{};
};

}  // namespace mlqmc::inline geometry
