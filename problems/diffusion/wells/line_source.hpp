// The flow from a point or a uniform segment in an unbounded medium of conductivity 1.
//
// Its head G solves -ΔG = the source, and its flux is S = -∇G. At the distance r from a point of rate 1,
// G is -r / 2, -ln(r) / 2π or 1 / 4πr in 1D, 2D or 3D. At the distances r₁ and r₂ from the ends of a segment
// of length L,
//
//   G = ln((r₁ + r₂ + L) / (r₁ + r₂ - L)) / 4πL.
#pragma once

#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline problems {

struct LineSource {
  int dimension;
  Point from;
  Point to;  ///< The same as `from` for a point, and always in 1D and 2D.
  double rate;

  [[nodiscard]] Point at(double t) const { return from + t * (to - from); }
  /// The t of the point that is nearest to this one.
  [[nodiscard]] double nearest(const Point& point) const {
    const Point along = to - from;
    return from == to ? 0 : std::clamp(dot(point - from, along) / dot(along, along), 0.0, 1.0);
  }
  [[nodiscard]] double distance(const Point& point) const { return norm(point - at(nearest(point))); }
  /// The part between two values of t, with its share of the rate.
  [[nodiscard]] LineSource part(double first, double last) const {
    return {dimension, at(first), at(last), (last - first) * rate};
  }

  /// G. Within the distance `core` it is the value at that distance.
  [[nodiscard]] double head(const Point& point, double core) const;
  [[nodiscard]] Point flux(const Point& point) const;
};

}  // namespace mlqmc::inline problems
