// The density that fits the failing samples near one design point. With t the coordinate along
// its direction and v_i those along the principal directions across it, samples fail about where
//
//   t + Σ κ_i v_i² / 2 + e ≥ β.
//
// Among them v_i has the variance σ_i² = 1 / (1 − β κ_i) (Breitung, J. Eng. Mech. 110, 1984). The rest e is
// taken as normal, with the mean m and the deviation s that a few samples show. Then
//
//   P ≈ Φ(−(β − m) / √(1 + s²)) Π σ_i,   E t ≈ (β − m) / (1 + s²) − Σ κ_i σ_i² / 2.
#pragma once

#include "engine/rare/design_point.hpp"

namespace mlqmc::engine {

/// A standard normal distribution, but along a few orthonormal axes. Along the first it is Laplace's around
/// `shift`, which has more samples near the limit than a normal one, and more far from it.
struct ShiftedDensity {
  Eigen::MatrixXd axes;
  Eigen::VectorXd scales;  ///< Laplace's b, and then standard deviations of at least 1.
  double shift = 0;

  [[nodiscard]] Eigen::VectorXd mean() const { return shift * axes.col(0); }
};

struct FailureMode {
  DesignPoint design;
  Eigen::MatrixXd principal_directions;
  Eigen::VectorXd curvatures;  ///< κ, which is positive if the failing set bends towards the origin.
  ShiftedDensity density;
  double probability = 0;  ///< Roughly.
  /// The factor by which e, which the density leaves as it is, raises the variance.
  double inefficiency = 1;
  bool is_plane = false;
  bool is_of_gauge = false;  ///< Whether it took LimitState::gauge to find it.

  /// The left side of the inequality above, without e.
  [[nodiscard]] double radius_at(const Eigen::VectorXd& point) const;
};

/// Whether the limit is close to the plane across this point's direction. Less evidence is needed if another
/// level's limit is that plane.
bool is_plane(const LimitState& state, const DesignPoint& design, bool is_expected);

FailureMode fit_failure_mode(const LimitState& state, DesignPoint design, bool plane);

}  // namespace mlqmc::engine
