// Statistics of a synthetic output with levels. A tolerance is a share of the statistic's own scale: about
// the standard deviation of its influence function, so that a share ε takes 1 / ε² plain samples.
#include "families.hpp"

namespace mlqmc {
namespace {

/// Y = g(Z + h^α (c + s W)) with g(z) = (e^(σ z) − 1) / σ, which is skewed to either side. A third of the
/// draws have only the limit, on one level.
struct SkewedOutput {
  double sigma;
  Model model;
  Output output;

  [[nodiscard]] double at(double z) const { return std::expm1(sigma * z) / sigma; }
  /// E[e^(k σ Z) | Z > z]
  [[nodiscard]] double moment_above(double k, double z) const {
    return std::exp(square(k * sigma) / 2) * normal_cdf(k * sigma - z) / normal_cdf(-z);
  }
};

SkewedOutput draw_skewed_output(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 12);
  const double skew = random(0.05, 0.6);
  const double sigma = random.sign() * skew;
  const double order = random(1, 2);
  const double c = random(-0.5, 0.5);
  const double s = random(0.02, 0.3);
  std::vector<double> error{0};
  if (random.integer(0, 2) > 0) {
    error = {1};
    while (error.size() < 16) error.push_back(error.back() * std::exp2(-order));
  }
  const double growth = std::exp2(random(1, order + 0.5));
  return {sigma, draw_cost(random, a.size() + 1, static_cast<int>(error.size()), growth),
          [=](int level, Inputs x) {
            return std::expm1(sigma * (project(a, x) + error[level] * (c + s * x[a.size()]))) / sigma;
          }};
}

double draw_share(SeededUniform& random) { return random.log_uniform(0.01, 0.06); }

Draw drawn_probability(SeededUniform& random) {
  const SkewedOutput y = draw_skewed_output(random);
  const double p = random.log_uniform(0.005, 0.5);
  const auto request =
      probability_between(y.at(normal_quantile(1 - p)), std::numeric_limits<double>::infinity());
  return {known_statistic(y.model, y.output, request, p), draw_share(random) * std::sqrt(p * (1 - p))};
}

/// The scale is √(p (1 − p)) over the density at the quantile.
Draw drawn_quantile(SeededUniform& random) {
  const SkewedOutput y = draw_skewed_output(random);
  const double tail = random.log_uniform(0.005, 0.5);
  const double p = random.sign() > 0 ? tail : 1 - tail;
  const double z = normal_quantile(p);
  return {known_statistic(y.model, y.output, quantile_at(p), y.at(z)),
          draw_share(random) * std::sqrt(p * (1 - p)) * std::exp(y.sigma * z) / normal_pdf(z)};
}

/// The influence function is (Y − q)⁺ / p, for the upper tail of probability p beyond the quantile q.
Draw drawn_tail_mean(SeededUniform& random) {
  const SkewedOutput y = draw_skewed_output(random);
  const double p = random.log_uniform(0.01, 0.3);
  const double z = normal_quantile(1 - p);
  const double mean = (y.moment_above(1, z) - 1) / y.sigma;
  const double variance = (y.moment_above(2, z) - square(y.moment_above(1, z))) / square(y.sigma);
  return {known_statistic(y.model, y.output, tail_mean_at(1 - p), mean),
          draw_share(random) * std::sqrt((variance + (1 - p) * square(mean - y.at(z))) / p)};
}

/// With w = exp(σ²), the variance is w (w − 1) / σ² and the kurtosis κ is w⁴ + 2w³ + 3w² − 3. The scale is
/// √(κ − 1) / 2 standard deviations.
Draw drawn_deviation(SeededUniform& random) {
  const SkewedOutput y = draw_skewed_output(random);
  const double w = std::exp(square(y.sigma));
  const double deviation = std::sqrt(w * (w - 1)) / std::abs(y.sigma);
  const double kurtosis = w * w * (w * w + 2 * w + 3) - 3;
  return {known_statistic(y.model, y.output, deviation_statistic(), deviation),
          draw_share(random) * deviation * std::sqrt(kurtosis - 1) / 2};
}

}  // namespace

std::vector<Row> drawn_statistic_rows() {
  return {family("Drawn probability", drawn_probability), family("Drawn quantile", drawn_quantile),
          family("Drawn tail mean", drawn_tail_mean), family("Drawn standard deviation", drawn_deviation)};
}

}  // namespace mlqmc
