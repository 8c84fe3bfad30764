#pragma once

#include "problems/field/transform/normal_average.hpp"

namespace mlqmc::inline problems {

/// The law of the coefficient k = exp(g(u)) at one place, if u = t + r has a resolved part t and an
/// independent rest r. It serves one thread.
class LocalLaw {
 public:
  /// The formula must outlive it. The mean and the deviation are those of u, and r has this `share` of its
  /// variance.
  LocalLaw(const TransformFormula& formula, std::span<const double> terms, double mean, double deviation,
           double share);

  /// The average over r, at each node of a quadrature rule for t.
  std::vector<double> averages(Average kind, double depolarization = 0);
  /// By that rule.
  [[nodiscard]] double mean_of(const std::function<double(std::size_t node)>& value) const;
  /// The mean of those values to this power.
  [[nodiscard]] double moment(std::span<const double> values, int power) const;
  /// Their self-consistent average.
  [[nodiscard]] double self_consistent(std::span<const double> values, double depolarization) const;

 private:
  /// The normal scores of t between which the averages are smooth.
  [[nodiscard]] std::vector<double> interval_ends(double mean, double resolved) const;

  LocalTransform transform_;
  double rest_;  ///< The deviation of r.
  std::vector<double> nodes_;
  std::vector<double> weights_;
};

}  // namespace mlqmc::inline problems
