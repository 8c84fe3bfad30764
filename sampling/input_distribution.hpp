#pragma once

#include <functional>
#include <limits>
#include <map>

namespace mlqmc::inline sampling {

/// The range to which a distribution is truncated.
struct Truncation {
  double min = -std::numeric_limits<double>::infinity();
  double max = std::numeric_limits<double>::infinity();
};

/// The distribution of one uncertain input, as its quantile function F⁻¹. That function never falls (to
/// round-off), so it keeps the structure of quasi-random points.
class InputDistribution {
 public:
  /// The mean and the variance are those before truncation. Throws std::invalid_argument if the range holds
  /// almost no probability.
  static InputDistribution normal(double mean, double variance, Truncation range = {});
  /// As `normal`. The moments are those of the input itself, and not of its logarithm.
  static InputDistribution lognormal(double mean, double variance, Truncation range = {});
  /// A lognormal by the mean and the standard deviation of its logarithm.
  static InputDistribution exponential_of_normal(double log_mean, double deviation, Truncation range = {});
  static InputDistribution uniform(double min, double max);
  static InputDistribution loguniform(double min, double max);
  static InputDistribution triangular(double min, double mode, double max);
  /// The density is proportional to (x − min)^(a − 1) (max − x)^(b − 1).
  static InputDistribution beta(double a, double b, double min, double max);
  /// The density is proportional to x^(shape − 1) exp(−x / scale).
  static InputDistribution gamma(double shape, double scale);
  /// F(x) = 1 − exp(−(x / scale)^shape).
  static InputDistribution weibull(double shape, double scale);
  /// F(x) = exp(−exp(−(x − location) / scale)), the distribution of maxima.
  static InputDistribution gumbel(double location, double scale);
  /// The whole numbers from min to max are equally likely.
  static InputDistribution integer(double min, double max);
  /// Each value's probability is proportional to its weight. At least one of those is positive.
  static InputDistribution discrete(const std::map<double, double>& weights);

  /// F⁻¹(Φ(z)).
  [[nodiscard]] double from_normal(double z) const;
  /// F⁻¹(u), for u in (0, 1).
  [[nodiscard]] double from_uniform(double u) const;

 private:
  using OfNormal = std::function<double(double z)>;
  /// Takes p and q = 1 − p, since p alone cannot resolve the upper tail.
  using OfProbability = std::function<double(double p, double q)>;

  explicit InputDistribution(OfNormal quantile) : of_normal_(std::move(quantile)) {}
  explicit InputDistribution(OfProbability quantile) : of_probability_(std::move(quantile)) {}

  // Exactly one is set: the form in which the quantile is simplest.
  OfNormal of_normal_;
  OfProbability of_probability_;
};

}  // namespace mlqmc::inline sampling
