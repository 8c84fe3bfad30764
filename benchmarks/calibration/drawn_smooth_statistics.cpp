// Ratios, covariances, correlations and Sobol' indices of lognormal outputs with levels.
#include "asked_statistics.hpp"

namespace mlqmc {
namespace {

/// Level l adds h^α (c + s W) to a logarithm. A third of the draws have only the limit, on one level.
struct LogarithmicError {
  Model model;
  std::vector<double> sizes{0};
  double c = 0;
  double s = 0;

  [[nodiscard]] double at(int level, double w) const { return sizes[level] * (c + s * w); }
};

LogarithmicError draw_logarithmic_error(SeededUniform& random, std::size_t inputs) {
  LogarithmicError error;
  const double order = random(1, 2);
  error.c = random(-0.3, 0.3);
  error.s = random(0.02, 0.2);
  if (random.integer(0, 2) > 0) {
    error.sizes = {1};
    while (error.sizes.size() < 16) error.sizes.push_back(error.sizes.back() * std::exp2(-order));
  }
  const double growth = std::exp2(random(1, order + 0.5));
  error.model = draw_cost(random, inputs, static_cast<int>(error.sizes.size()), growth);
  return error;
}

/// x and y are lognormal with the mean 1, and `offset` is added to both.
struct LognormalPair {
  Model model;
  TwoOutputs outputs;
  double x_variance;
  double y_variance;
  double covariance;
};

LognormalPair draw_lognormal_pair(SeededUniform& random, double x_offset, double y_offset) {
  const std::vector<double> a = draw_direction(random, 12);
  const double of_x = random(0.1, 0.7);
  const double of_y = random(0.1, 0.7);
  const double rho = random(-0.95, 0.95);
  const LogarithmicError error = draw_logarithmic_error(random, a.size() + 2);
  const auto outputs = [=](int level, Inputs z) {
    const double u = project(a, z.subspan(1));
    const double v = rho * u + std::sqrt(1 - rho * rho) * z[0];
    return std::array{x_offset + std::exp(of_x * (u + error.at(level, z.back()) - of_x / 2)),
                      y_offset + std::exp(of_y * (v - error.at(level, u) - of_y / 2))};
  };
  return {error.model, outputs, std::expm1(square(of_x)), std::expm1(square(of_y)),
          std::expm1(rho * of_x * of_y)};
}

/// The denominator's mean is from 0.1 to 3. The scale is the standard deviation of the influence function.
Draw drawn_ratio(SeededUniform& random) {
  const double numerator = random(-2, 2);
  const double denominator = random.log_uniform(0.1, 3);
  const LognormalPair pair = draw_lognormal_pair(random, numerator - 1, denominator - 1);
  const double ratio = numerator / denominator;
  const double scale =
      std::sqrt(pair.x_variance - 2 * ratio * pair.covariance + square(ratio) * pair.y_variance) /
      denominator;
  return {of_two_outputs(pair.model, pair.outputs, "ratio", ratio), random.log_uniform(0.003, 0.06) * scale};
}

Draw drawn_covariance(SeededUniform& random) {
  const double offset = random.log_uniform(1, 1e6);
  const LognormalPair pair = draw_lognormal_pair(random, offset, -offset);
  return {of_two_outputs(pair.model, pair.outputs, "covariance", pair.covariance),
          random.log_uniform(0.005, 0.06) * std::sqrt(pair.x_variance * pair.y_variance)};
}

Draw drawn_correlation(SeededUniform& random) {
  const double offset = random.log_uniform(1, 1e6);
  const LognormalPair pair = draw_lognormal_pair(random, offset, -offset);
  const double correlation = pair.covariance / std::sqrt(pair.x_variance * pair.y_variance);
  return {of_two_outputs(pair.model, pair.outputs, "correlation", correlation),
          random.log_uniform(0.005, 0.06)};
}

/// exp(σ a · z), whose last input acts only through the levels' error.
Draw drawn_indices(SeededUniform& random, const std::string& kind) {
  const std::vector<double> a = draw_direction(random, 6);
  const double sigma = random(0.1, 0.7);
  const double offset = random.log_uniform(1, 1e6);
  const LogarithmicError error = draw_logarithmic_error(random, a.size() + 2);
  const double share = random(0.1, 0.9);
  std::vector<double> weights{std::sqrt(1 - share)};
  for (const double component : a) weights.push_back(std::sqrt(share) * component);
  const auto output = [=](int level, Inputs z) {
    return offset + std::exp(sigma * (project(weights, z) + error.at(level, z.back())));
  };
  std::vector<double> variations(weights.size() + 1);
  std::ranges::transform(weights, variations.begin(),
                         [&](double weight) { return std::expm1(square(sigma * weight)); });
  return indices_of_product(random, error.model, output, kind, variations);
}

}  // namespace

std::vector<Row> drawn_smooth_statistic_rows() {
  return {family("Drawn ratio", drawn_ratio), family("Drawn covariance", drawn_covariance),
          family("Drawn correlation", drawn_correlation),
          family("Drawn first index", [](SeededUniform& random) { return drawn_indices(random, "first"); }),
          family("Drawn total index", [](SeededUniform& random) { return drawn_indices(random, "total"); })};
}

}  // namespace mlqmc
