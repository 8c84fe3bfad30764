// The design point is the failing point nearest to the origin, at the distance β. There the gradient of g
// points along the ray from the origin, so the search turns that ray towards the gradient (Rackwitz and
// Fiessler, Comput. Struct. 9, 1978), by the step that raises g most on the sphere. For a quantile β is known
// and the threshold is not, as in the inverse reliability problem.
#pragma once

#include "engine/rare/limit_state.hpp"

namespace mlqmc::engine {

/// g along a ray. It is made to rise, and is linear between a few radii.
class Profile {
 public:
  Profile(const LimitState& state, const Eigen::VectorXd& direction);

  [[nodiscard]] double at(double radius) const;
  /// The least radius with this value, and kFarthestRadius if there is none.
  [[nodiscard]] double radius_of(double value) const;

 private:
  Eigen::VectorXd values_;
};

/// What is rare: g ≥ threshold, or without one, as much as lies beyond a plane at this distance.
struct FailureCriterion {
  std::optional<double> threshold;
  double radius = 0;
};

struct DesignPoint {
  Eigen::VectorXd direction;
  Profile profile;
  double radius = 0;  ///< β

  [[nodiscard]] Eigen::VectorXd point() const { return radius * direction; }
};

/// The point at which the ray in this direction begins to fail.
DesignPoint on_ray(const LimitState& state, const FailureCriterion& criterion,
                   const Eigen::VectorXd& direction);

/// Nothing if g does not rise from `start`, or if the search comes to a direction that `is_known`.
std::optional<DesignPoint> find_design_point(const LimitState& state, const FailureCriterion& criterion,
                                             const Eigen::VectorXd& start,
                                             const std::function<bool(const Eigen::VectorXd&)>& is_known);

}  // namespace mlqmc::engine
