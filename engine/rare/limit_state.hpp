// One output of one half of a level, as a function g of the leading standard normals. Its sign is chosen so
// that a sample fails, which is to say has the rare event, if g ≥ the threshold.
#pragma once

#include "engine/layers/level_function.hpp"

namespace mlqmc::engine {

/// No search goes further from the origin. The half space beyond has the probability 6e-16.
inline constexpr double kFarthestRadius = 8;

/// Points are columns. A value is NaN where the model fails.
class LimitState {
 public:
  /// The function must outlive it.
  LimitState(LevelFunction& function, bool coarse, std::size_t output, bool differentiable);

  /// How many normals a point has.
  [[nodiscard]] Eigen::Index size() const { return std::ssize(places_); }
  [[nodiscard]] bool has_adjoint() const { return has_adjoint_ && !gauge_threshold_; }
  [[nodiscard]] bool is_gauge() const { return gauge_threshold_.has_value(); }
  [[nodiscard]] double at_origin() const { return is_gauge() ? 0 : sign_ * at_origin_; }

  [[nodiscard]] LimitState negated() const;
  /// For a g that jumps or is flat: |x| over the distance at which the ray through x begins to fail. This is
  /// the Minkowski gauge of the safe set. It is continuous, and has the threshold 1.
  [[nodiscard]] LimitState gauge(double threshold) const;

  /// A sample's other random numbers are at their medians,
  [[nodiscard]] Eigen::VectorXd values(const Eigen::MatrixXd& points) const;
  [[nodiscard]] double value(const Eigen::VectorXd& point) const { return values(point)[0]; }
  /// or are drawn.
  [[nodiscard]] Eigen::VectorXd values_with_noise(const Eigen::MatrixXd& points) const;

  /// It is 0 from where the rest is negligible, and wherever it is unknown.
  [[nodiscard]] Eigen::VectorXd gradient(const Eigen::VectorXd& point, double value) const;
  /// Without an adjoint, only the `leading` entries are found.
  [[nodiscard]] Eigen::MatrixXd gradients(const Eigen::MatrixXd& points, Eigen::Index leading) const;
  /// The derivative along `direction` at each point.
  [[nodiscard]] Eigen::VectorXd slopes(const Eigen::MatrixXd& points, const Eigen::VectorXd& direction) const;

  /// Independent standard normal points that depend on the seed alone. Those of odd index mirror the one
  /// before, if asked.
  [[nodiscard]] Eigen::MatrixXd random_points(Eigen::Index count, std::uint64_t seed, bool mirrored) const;

 private:
  [[nodiscard]] MovedSamples moved(const Eigen::MatrixXd& points, const Batch& rest) const;
  [[nodiscard]] Eigen::VectorXd own_values(const Eigen::MatrixXd& points, const Batch& rest) const;
  [[nodiscard]] Eigen::VectorXd gauge_values(const Eigen::MatrixXd& points, const Batch& rest) const;
  [[nodiscard]] Eigen::VectorXd differences(const Eigen::VectorXd& point, double value, Eigen::Index first,
                                            Eigen::Index count) const;

  LevelFunction* function_;
  bool coarse_;
  std::size_t output_;
  bool has_adjoint_;
  std::shared_ptr<const OwnSamples> medians_;
  std::vector<std::size_t> places_;
  double at_origin_ = 0;
  double sign_ = 1;
  std::optional<double> gauge_threshold_;
};

}  // namespace mlqmc::engine
