// The head in a well from the head that a mesh gives on its axis.
//
// Around a line sink of strength q, the head is (q / 2πk) ln r plus a regular part. Elements smooth the
// logarithm, so that on the axis they give its value at an equivalent radius r_e, a fraction of a cell. Then
//
//   h_well = p_h(axis) - (q / 2πk) ln(r_e / r_w)
//
// (Peaceman, SPE Journal 18, 1978; and 23, 1983, for anisotropic media). On an unstructured mesh, r_e has no
// formula. It is found by solving for a uniform medium on the cells around the well, with the exact logarithm
// on their outer boundary.
#pragma once

#include "geometry/mesh/facets.hpp"
#include "problems/diffusion/wells/well_points.hpp"

namespace mlqmc::inline problems {

/// ln(r_e / r_w) / 2π at each of the points of a well that has a radius, in 2D or 3D. `anisotropy` is the
/// diagonal of the conductivity tensor.
std::vector<double> well_corrections(const FunctionSpace& space, std::span<const ExteriorFacet> exterior,
                                     const WellParameters& well, std::span<const WellPoint> points,
                                     const Point& anisotropy);

}  // namespace mlqmc::inline problems
