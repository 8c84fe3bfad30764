#pragma once

#include "problems/field/filtered_spectrum.hpp"

namespace mlqmc::inline problems {

/// How much less linear triangles respond to a field's waves than the continuous equation does.
///
/// To second order, a wave of u with the wave vector k and the variance v changes the logarithm of the
/// effective conductivity by v (I/2 - q qᵀ / |q|²), for q = √K k. A triangle and its reflection in a point
/// tile the plane, so the discrete equation has a Fourier symbol too. With the corners x_j and their basis
/// functions φ_j, let
///
///   m = Σ_j exp(i k·x_j) / 3,   g = √K Σ_j exp(i k·x_j) ∇φ_j.
///
/// The cell's coefficient keeps |m|² of the wave's variance. Over the two triangles the wave loads the nodes
/// with d = Im(m* g), and their stiffness is |g|². So the discrete change is v (|m|² I/2 - d dᵀ / |g|²). This
/// holds for waves that the lattice aliases too.
///
/// Each wave's K is the effective conductivity of all shorter waves, as in a differential effective medium.
/// As in FilteredSpectrum, a wave that is longer than the medium is thick counts as constant across it. An
/// oblique wall is thin along both axes. Its cells are slivers, and such waves vary only along their length.
/// Lengths and frequencies are along the field's principal axes, in units where κ = 1.
class LatticeResponse {
 public:
  /// The nodes carry the frequencies up to `band` along each axis. The field must have two dimensions.
  LatticeResponse(const Matern& matern, const Point& band, const FilteredSpectrum::Medium& medium);

  /// G for the triangle with these edges from one corner, whose coefficient lacks the share s² = `unresolved`
  /// of the variance:
  ///
  ///   s² G = ∫ S q qᵀ / |q|² - ∫ S_h d dᵀ / |g|².
  ///
  /// The nodes' spectrum S_h is S (1 + c (1 - |m|²)) within the band, with the c that gives this s². It
  /// stands for what a sampler's interpolation takes from the shortest waves, or its aliasing adds. What the
  /// trace of G has above 1 is the elements' own excess of flow.
  [[nodiscard]] LinearMap depolarization(const Point& first_edge, const Point& second_edge,
                                         double unresolved) const;

  /// A node (ω_i, sign · ω_j) of the quadrature rule, and the share of the variance that it stands for.
  struct Wave {
    std::uint32_t i;
    std::uint32_t j;
    double sign;
    double share;
  };

 private:
  /// The waves within the band whose |q|² is in one octave.
  struct Shell {
    std::array<Point, 2> wave_vectors;  ///< q for a unit frequency along each axis.
    std::vector<Wave> waves;
  };

  std::array<Point, 2> wave_vectors_{};             ///< Those for K itself.
  std::array<std::vector<double>, 2> frequencies_;  ///< The ω_i and the ω_j within the band.
  std::vector<Shell> shells_;
  double beyond_band_ = 0;  ///< The share of the variance.
  double confined_ = 0;     ///< How far a wave in the middle of the band is constant along both axes.
  LinearMap continuous_{};  ///< ∫ S q qᵀ / |q|²
};

}  // namespace mlqmc::inline problems
