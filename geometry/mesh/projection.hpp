#pragma once

#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline geometry {

/// A point's place relative to a point, segment or triangle in space.
struct Projection {
  Point foot;     ///< Its orthogonal projection on the simplex's line or plane.
  Point clamped;  ///< The same if that is in the simplex, and otherwise a point of its border near it.
};

Projection project_on(const Simplex& simplex, const Point& point);

/// A unit normal of a facet, which is a simplex in a space of one dimension more.
Point facet_normal(const Simplex& facet);

/// The length of the diagonal of its bounding box.
inline double size_of(const Simplex& simplex) { return norm(simplex.bounds().extent()); }

inline Box box_around(const Point& centre, const Point& reach) { return {centre - reach, centre + reach}; }

}  // namespace mlqmc::inline geometry
