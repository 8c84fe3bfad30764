// Means of outputs that have levels. Z = a · x is standard normal, and h is 1 on level 0.
#include "families.hpp"
#include "support/brownian_paths.hpp"

namespace mlqmc {
namespace {

constexpr int kHierarchyLevels = 24;

/// c h^α on each level, with h = ratio^−level and a c of either sign.
std::vector<double> draw_power_law(SeededUniform& random, double order, double ratio = 2) {
  const double size = random.log_uniform(0.1, 2);
  std::vector<double> bias{random.sign() * size};
  while (std::ssize(bias) < kHierarchyLevels) bias.push_back(bias.back() * std::pow(ratio, -order));
  return bias;
}

/// The synthetic output Y = (e^(σ Z) − 1) / σ + b_l (1 + s Z + t Z W) + n h^(β/2) W_l, for the biases b_l and
/// further normal inputs W and W_l. Its limit has the mean (e^(σ²/2) − 1) / σ. The last term is noise, as
/// from a path or a rough field; β is from α to 2α, and the cost grows like h^−γ with γ from 1 to 3.
Draw synthetic_hierarchy(SeededUniform& random, const std::vector<double>& bias, double order,
                         double ratio = 2) {
  const std::vector<double> a = draw_direction(random, 12);
  const double sigma = random(0.1, 0.7);
  const double s = random(-1, 1);
  const double t = random(0, 0.5);
  const double beta = std::max(1.0, order * random(1, 2));
  const double gamma = random(1, std::min(3.0, beta + 0.2));
  std::vector<double> noise{random.log_uniform(0.003, 0.3)};
  Model model = draw_cost(random, a.size() + 2, kHierarchyLevels, std::pow(ratio, gamma));
  model.resolution = {1};
  while (std::ssize(noise) < kHierarchyLevels) {
    noise.push_back(noise.back() * std::pow(ratio, -beta / 2));
    model.inputs.push_back(model.inputs.back() + 1);
    model.resolution.push_back(model.resolution.back() / ratio);
  }
  const auto output = [=](int level, Inputs x) {
    const double z = project(a, x);
    return std::expm1(sigma * z) / sigma + bias[level] * (1 + z * (s + t * x[a.size()])) +
           noise[level] * x[a.size() + 1 + level];
  };
  return {known_function({}, std::expm1(square(sigma) / 2) / sigma, model, output),
          random.log_uniform(order < 1 ? 5e-3 : 1e-3, 0.1)};
}

Draw one_error_term(SeededUniform& random) {
  const double order = random.log_uniform(0.5, 4);
  return synthetic_hierarchy(random, draw_power_law(random, order), order);
}

/// Where the two signs differ, the level means may pass through 0.
Draw two_error_terms(SeededUniform& random) {
  const double order = random(0.75, 2);
  std::vector<double> bias = draw_power_law(random, order);
  const std::vector<double> higher = draw_power_law(random, order + random(0.5, 2));
  for (std::size_t level = 0; level < bias.size(); ++level) bias[level] = 0.3 * bias[level] + higher[level];
  return synthetic_hierarchy(random, bias, order);
}

/// c h^α / (1 + (h / h₀)^α): the bias hardly falls until h is below h₀, which is from 1 to 1/8.
Draw preasymptotic_levels(SeededUniform& random) {
  const double order = random(1, 2.5);
  const double onset = random(0, 3);
  std::vector<double> bias = draw_power_law(random, order);
  const double plateau = bias[0];
  for (int level = 0; level < kHierarchyLevels; ++level)
    bias[level] = plateau / (1 + std::exp2(order * (level - onset)));
  return synthetic_hierarchy(random, bias, order);
}

/// Each of the first two to four biases has a factor of its own, as on meshes that are not nested.
Draw irregular_levels(SeededUniform& random) {
  const double order = random(1, 2.5);
  std::vector<double> bias = draw_power_law(random, order);
  for (int level = random.integer(1, 3); level >= 0; --level) bias[level] *= random(-0.5, 2);
  return synthetic_hierarchy(random, bias, order);
}

/// After two to four steps, the order is halved or doubled.
Draw broken_rate(SeededUniform& random) {
  const double order = random(1.5, 3);
  const double later = order * std::exp2(random.sign());
  std::vector<double> bias = draw_power_law(random, order);
  for (int level = random.integer(3, 5); level < kHierarchyLevels; ++level)
    bias[level] = bias[level - 1] * std::exp2(-later);
  return synthetic_hierarchy(random, bias, std::min(order, later));
}

Draw other_refinement(SeededUniform& random) {
  const double order = random(1, 2);
  const double ratio = random.log_uniform(1.25, 4);
  return synthetic_hierarchy(random, draw_power_law(random, order, ratio), order, ratio);
}

/// X(1)² for dX = −θ X dt + σ dW and X(0) = 1, by Euler's scheme from two steps. The limit has the mean
/// e^(−2θ) + σ² (1 − e^(−2θ)) / (2θ).
Draw mean_reversion(SeededUniform& random) {
  const double theta = random(0.3, 2.5);
  const double sigma = random(0.3, 1.2);
  Model model = draw_cost(random, 2, 12, 2);
  model.inputs = path_model(1, 1).inputs;
  model.inputs.push_back(2 * model.inputs.back());
  const auto output = [=](int level, Inputs x) {
    const double damping = 1 - std::ldexp(theta, -level - 1);
    double value = 1;
    for (const double step : increments(level + 1, x, 1)) value = damping * value + sigma * step;
    return square(value);
  };
  return draw_mean(random, model, output,
                   std::exp(-2 * theta) - square(sigma) * std::expm1(-2 * theta) / (2 * theta), 5e-3);
}

/// E exp(σ E[Z + n W | Z]) = exp(σ² / 2), from 2^(l+1) inner samples.
Draw nested_exponential(SeededUniform& random) {
  const double sigma = random(0.2, 0.6);
  const double noise = random(0.5, 2);
  Model model = draw_cost(random, 3, nested_model().levels, 2);
  model.inputs = nested_model().inputs;
  const auto output = [=](int level, Inputs x) { return std::exp(sigma * inner_mean(level, x, noise)); };
  return draw_mean(random, model, output, std::exp(square(sigma) / 2), 0.02);
}

/// The indicator of Z + h^α (c + s W) > t, which has the probability p in the limit.
Draw failure_with_levels(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 12);
  const double p = random.log_uniform(0.01, 0.3);
  const int order = random.integer(1, 2);
  const double c = random(-0.4, 0.4);
  const double s = random(0.05, 0.3);
  const Model model = draw_cost(random, a.size() + 1, 16, std::exp2(random(1, order + 0.5)));
  const auto output = [=, t = normal_quantile(1 - p)](int level, Inputs x) {
    return project(a, x) + std::ldexp(c + s * x[a.size()], -order * level) > t ? 1.0 : 0.0;
  };
  return {known_function({}, p, model, output), random.log_uniform(0.01, 0.05) * std::sqrt(p * (1 - p))};
}

/// The first step of the implicit Euler method at which y′ = −k y has fallen from y(0) below 1. In the limit
/// it is ln y(0) / k. Here ln y(0) is normal, far above 0, and k is lognormal with the median 1.
Draw time_to_threshold(SeededUniform& random) {
  const double fall = random(1, 3);
  const double spread = random(0.1, 0.5);
  const double first = random(0.1, 0.5);
  const auto output = [=](int level, Inputs x) {
    const double h = std::ldexp(first, -level);
    return h * std::ceil(fall * (1 + 0.1 * x[0]) / std::log1p(h * std::exp(spread * x[1])));
  };
  return draw_mean(random, draw_cost(random, 2, 18, 2), output, fall * std::exp(square(spread) / 2), 2e-3);
}

}  // namespace

std::vector<Row> drawn_hierarchy_rows() {
  return {family("Drawn order", one_error_term),
          family("Drawn two error terms", two_error_terms),
          family("Drawn pre-asymptotic levels", preasymptotic_levels),
          family("Drawn irregular levels", irregular_levels),
          family("Drawn broken rate", broken_rate),
          family("Drawn refinement ratio", other_refinement),
          family("Drawn mean reversion", mean_reversion),
          family("Drawn nested mean", nested_exponential),
          family("Drawn failure", failure_with_levels),
          family("Time to a threshold", time_to_threshold)};
}

}  // namespace mlqmc
