// Cells that touch without sharing a facet share no unknowns there, so a solver takes the seam for a wall.
#pragma once

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {

/// Points in this box that are closer than this are taken to be the same.
double coincidence_distance(const Box& bounds);

/// For each point, one point that stands for all that are within `tolerance` of it along each axis.
std::vector<Index> representatives(std::span<const Point> points, const Point& tolerance);

/// A place where two of these vertices coincide.
std::optional<Point> find_repeated_vertex(const Mesh& mesh, std::span<const Index> vertices);

/// Facets that are up to this share of their size apart may have been meant to touch.
inline constexpr double kNarrowGap = 0.02;

/// A place where two exterior facets face each other across a narrow gap, or none.
struct Contact {
  Point place;
  double gap;  ///< 0 if it is no more than the rounding of the coordinates.
};

/// The contact with the least gap. `exterior` is from sided_exterior_facets.
std::optional<Contact> find_contact(const Mesh& mesh, std::span<const ExteriorFacet> exterior);

/// Throws std::invalid_argument if the mesh has no exterior facets, or if two of their vertices coincide.
void require_conforming(const Mesh& mesh, std::span<const Facet> exterior);

}  // namespace mlqmc::inline geometry
