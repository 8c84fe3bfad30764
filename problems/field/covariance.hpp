#pragma once

#include <string>

#include "geometry/hierarchy/padding.hpp"
#include "problems/fem/tensor.hpp"

namespace mlqmc::inline problems {

/// The Matérn correlation C(r) = 2^(1-ν) / Γ(ν) · (κ r)^ν K_ν(κ r), with κ = √(2ν) / λ.
/// A field with it solves Whittle's stochastic PDE (I - κ⁻² Δ)^k u = η W, for white noise W and 2k = ν + d/2
/// (Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), eqs. (2) and (3)). An anisotropic field is such
/// a field in coordinates that are rotated and stretched.
struct Matern {
  int dimension = 0;
  double smoothness = 0;          ///< ν
  double correlation_length = 0;  ///< λ
  Point stretch{1, 1, 1};         ///< The length along each principal axis, over λ.
  std::array<Point, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  [[nodiscard]] double kappa() const;
  /// The power k of the SPDE.
  [[nodiscard]] double power() const { return (smoothness + dimension / 2.0) / 2; }
  /// η = κ^(-d/2) √((4π)^(d/2) Γ(ν + d/2) / Γ(ν)), which gives the variance 1.
  [[nodiscard]] double eta() const;

  [[nodiscard]] bool is_isotropic() const { return stretch == Point{1, 1, 1}; }
  /// The rows of the map to coordinates in which the field is isotropic.
  [[nodiscard]] LinearMap to_isotropic() const;
  /// The same times κ, so that the Bessel function's argument is the distance there. An isotropic field has
  /// no axes of its own, and keeps the mesh's.
  [[nodiscard]] LinearMap to_unit_range() const;
  /// The volume, in the mesh's coordinates, of a unit cube of the isotropic coordinates.
  [[nodiscard]] double stretch_volume() const { return stretch[0] * stretch[1] * stretch[2]; }
  /// The geometric mean of the lengths.
  [[nodiscard]] double mean_length() const;
  /// How far the points at an isotropic distance of 1 reach along a coordinate axis.
  [[nodiscard]] double reach(int axis) const;

  /// In words, which differ for any two fields.
  [[nodiscard]] std::string describe() const;

  /// C(r), for a distance r in the isotropic coordinates.
  [[nodiscard]] double correlation(double distance) const;
  [[nodiscard]] double correlation(const Point& a, const Point& b) const;

  /// The isotropic decay length by which to grade the padding. A smooth field reaches further than 1 / κ, and
  /// elements of degree p have errors like h^(4p), so their cells may grow only 5 / (4p + 1) times as fast.
  [[nodiscard]] double grading_length(int degree = 1) const;

  /// A boundary with u = 0 lowers the variance at the distance x from it by C(2x). This is the isotropic
  /// distance at which that loss is negligible.
  [[nodiscard]] double default_padding() const;
  /// The default padding along each axis, graded for this degree. It is at least `least` wide, unless that is
  /// very many correlation lengths.
  [[nodiscard]] Padding padding(int axis_count, int degree, double least = 0) const;
};

/// The axes after turning about z, then about the new y, then about the new x; counterclockwise, in degrees.
std::array<Point, 3> rotated_axes(const Point& degrees);

}  // namespace mlqmc::inline problems
