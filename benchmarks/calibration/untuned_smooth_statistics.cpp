// Ratios, covariances, correlations and Sobol' indices. Never adjust the error model on these.
#include "asked_statistics.hpp"
#include "untuned_models.hpp"

namespace mlqmc {
namespace {

/// E[Z | Z > t] is the mean of Z 1[Z > t] over that of the indicator, or φ(t) / (1 − Φ(t)).
Draw conditional_mean(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 12);
  const double p = random.log_uniform(0.02, 0.5);
  const double t = normal_quantile(1 - p);
  const auto outputs = [=](int, Inputs x) {
    const double z = project(a, x);
    return z > t ? std::array{z, 1.0} : std::array{0.0, 0.0};
  };
  return {of_two_outputs(draw_cost(random, a.size()), outputs, "ratio", normal_pdf(t) / p),
          random.log_uniform(0.005, 0.05)};
}

/// The least and the greatest of n uniform numbers have the covariance 1 / ((n + 1)² (n + 2)), and the
/// variance n times that.
Draw covariance_of_extremes(SeededUniform& random) {
  const int n = random.integer(2, 8);
  const double covariance = 1 / (square(n + 1.0) * (n + 2));
  const auto outputs = [](int, Inputs x) { return std::array{std::ranges::min(x), std::ranges::max(x)}; };
  return {of_two_outputs(with_uniform_inputs(draw_cost(random, n)), outputs, "covariance", covariance),
          random.log_uniform(0.005, 0.06) * n * covariance};
}

constexpr int kSeriesLevels = 12;

/// Σ k^−p z_k over the first 2^(level + 1) of the z. Its limit has the variance ζ(2p).
double truncated_normal_series(double p, int level, Inputs z) {
  double sum = 0;
  for (int k = 1; k <= 2 << level; ++k) sum += std::pow(k, -p) * z[k - 1];
  return sum;
}

Draw correlation_of_series(SeededUniform& random) {
  const double p = random(1, 1.5);
  const double q = random(2, 4);
  const auto outputs = [=](int level, Inputs z) {
    return std::array{truncated_normal_series(p, level, z), truncated_normal_series(q, level, z)};
  };
  const double correlation =
      std::riemann_zeta(p + q) / std::sqrt(std::riemann_zeta(2 * p) * std::riemann_zeta(2 * q));
  return {
      of_two_outputs(draw_doubling_model(random, 0, 2, kSeriesLevels), outputs, "correlation", correlation),
      random.log_uniform(0.003, 0.03)};
}

/// A normal load times a lognormal resistance, whose whole series is one input.
Draw load_or_field(SeededUniform& random) {
  const double p = random(1.2, 2);
  const double load = random(0.1, 0.6);
  const double sigma = random(0.15, 0.6);
  const double scale = sigma / std::sqrt(std::riemann_zeta(2 * p));
  Model model = draw_doubling_model(random, 1, 2, kSeriesLevels);
  model.declarations.field_names = {"load", "field"};
  model.declarations.field_inputs = [](LevelKey, std::size_t k) {
    return FieldInputs{k, 1, k == 0 ? 1 : SIZE_MAX};
  };
  const auto output = [=](int level, Inputs z) {
    return (1 + load * z[0]) * std::exp(scale * truncated_normal_series(p, level, z.subspan(1)));
  };
  return indices_of_product(random, model, output, "first",
                            std::array{square(load), std::expm1(square(sigma))});
}

/// A series system works if each of its members does, with a probability p from 0.6 to 0.98.
Draw weakest_member(SeededUniform& random) {
  std::vector<double> works(random.integer(2, 6));
  for (double& p : works) p = 1 - random.log_uniform(0.02, 0.4);
  const auto output = [=](int, Inputs u) { return std::ranges::equal(u, works, std::less()) ? 1.0 : 0.0; };
  std::vector<double> variations(works.size());
  std::ranges::transform(works, variations.begin(), [](double p) { return (1 - p) / p; });
  return indices_of_product(random, with_uniform_inputs(draw_cost(random, works.size())), output, "total",
                            variations);
}

}  // namespace

std::vector<Row> untuned_smooth_statistic_rows() {
  return {family("Conditional mean, ratio", conditional_mean),
          family("Extremes, covariance", covariance_of_extremes),
          family("Two series, correlation", correlation_of_series),
          family("Load or field, first index", load_or_field),
          family("Series system, total index", weakest_member)};
}

}  // namespace mlqmc
