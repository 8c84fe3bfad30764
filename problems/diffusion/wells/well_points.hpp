#pragma once

#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// A quadrature point of a well.
struct WellPoint {
  Index cell;
  Barycentric at;
  double length;  ///< Its part of a screen, or its share of a point.
};

/// The parameters t in [0, 1] for which (1 - t) a + t b has no negative coordinate; empty if first > second.
std::pair<double, double> clip_to_cell(const Barycentric& a, const Barycentric& b);

/// The points of the part of a segment that lies in the mesh, or of a point if the ends are equal.
///
/// A well on a facet, an edge or a vertex belongs to each cell around it by the angle that the cell takes up.
/// On the mesh's boundary, the lengths therefore add up to less than the whole.
std::vector<WellPoint> well_points(const Mesh& mesh, const Point& from, const Point& to);

/// The share of the well that those points stand for: 1 if the mesh surrounds all of it.
double surrounded_share(const WellParameters& well, std::span<const WellPoint> points);

/// A unit vector along the well. A point has the axis z, which is the normal of a 2D mesh.
Point well_axis(const Point& from, const Point& to);

/// Two unit vectors at right angles to each other and to the axis.
std::array<Point, 2> transverse_axes(const Point& axis);

/// √(det K) of the tensor's part across the axis: the conductivity that a radial flow sees.
double radial_conductivity(const LinearMap& tensor, const Point& axis);

/// A map that makes the medium isotropic turns a well's wall into an ellipse, which acts as a circle with the
/// mean of its semi-axes.
double isotropic_radius(const LinearMap& map, const Point& axis, double radius);

}  // namespace mlqmc::inline problems
