// A mode of the posterior: a minimum of χ² = |ξ|² + |r(ξ)|², by the Gauss–Newton method. With J = ∂r/∂ξ, a
// step goes towards
//
//   −Jᵀ (I + J Jᵀ)⁻¹ (r − J ξ).
//
// Exact measurements make the valley narrow and curved, so each step has second-order corrections that bring
// r back to its linear prediction (Nocedal and Wright, Numerical Optimization, section 15.6).
#pragma once

#include "engine/posterior/residuals.hpp"

namespace mlqmc::engine {

struct Mode {
  Eigen::VectorXd normals;  ///< At the places. All others are 0.
  Eigen::VectorXd residuals;
  Eigen::MatrixXd jacobian;
  bool converged = false;

  /// NaN if the model fails there.
  [[nodiscard]] double chi_squared() const { return normals.squaredNorm() + residuals.squaredNorm(); }
  /// Each residual over its standard deviation, which is that of (I + J Jᵀ)⁻¹. It is also the error with
  /// which the other measurements predict this one, over the standard deviation of that.
  [[nodiscard]] Eigen::VectorXd studentized_residuals() const;
  /// The logarithm of its probability by Laplace's approximation, up to a constant.
  [[nodiscard]] double log_mass() const;
};

/// It gives up once it comes near `known`, which may be null.
Mode find_mode(const Residuals& residuals, std::span<const std::size_t> places, Eigen::VectorXd start,
               const Mode* known = nullptr);

/// The different modes that searches from `first` and from a few random starts reach, the likeliest first.
std::vector<Mode> find_modes(const Residuals& residuals, std::span<const std::size_t> places, Mode first);

}  // namespace mlqmc::engine
