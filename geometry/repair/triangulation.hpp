// Cutting polygons into triangles, and polyhedra into tetrahedra. Nodes must be numbered in the order of
// their coordinates, so that the top and the bottom of a cell in a layer are cut alike.
#pragma once

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {

/// The work grows with the cube of a polygon's corners.
inline constexpr std::size_t kMostPolygonCorners = 256;

/// Appends the triangulation whose worst triangle is best, by dynamic programming over the polygon's chords.
/// It needs no convexity, and has no flat triangle where corners are collinear. A convex quadrilateral is cut
/// through its first corner, as in split_conformingly. Returns false if the polygon's sides cross.
bool triangulate_polygon(std::span<const Index> polygon, std::span<const Point> nodes,
                         std::vector<Facet>& triangles);

struct SplitPolyhedron {
  std::vector<Index> corners;
  bool tangled = false;  ///< Whether the tetrahedra overlap or leave the surface open.
};

/// The corners of tetrahedra whose exterior is the sorted list `surface`. They are those of vertical prisms
/// if the cell is one, and otherwise a cone from its lowest node, or from a new node at its centre.
SplitPolyhedron split_polyhedron(std::span<const Facet> surface, std::vector<Point>& nodes);

}  // namespace mlqmc::inline geometry
