#include "support/hard_problems.hpp"

#include <fmt/core.h>

#include <numbers>
#include <numeric>

namespace mlqmc {

double normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

KnownProblem known_function(std::string name, double answer, const Model& model,
                            const std::function<double(int, Inputs)>& function) {
  return {std::move(name), [=] { return make_problem(function, model); }, answer};
}

Model levels_costing(std::size_t inputs, int levels, double seconds, double growth) {
  Model model{.inputs = {inputs}, .levels = levels, .seconds = {seconds}};
  while (std::ssize(model.seconds) < levels) model.seconds.push_back(growth * model.seconds.back());
  return model;
}

KnownProblem step_along_one_input(double position) {
  return known_function(fmt::format("Step at {}", position), 1 - position,
                        {.inputs = {2}, .distribution = Distribution::kUniform},
                        [=](int, Inputs x) { return (x[0] > position ? 1 : 0) + (x[1] - 0.5) / 50; });
}

KnownProblem failure_probability(double threshold, double seconds) {
  return known_function(fmt::format("Failure, {:g} s a sample", seconds), normal_cdf(-threshold),
                        levels_costing(3, 12, seconds, 4), [=](int level, Inputs x) {
                          const double error = std::ldexp(0.15 * x[2] - 0.3, -level);
                          return 0.6 * x[0] + 0.8 * x[1] + error > threshold ? 1.0 : 0.0;
                        });
}

KnownProblem rare_event(double threshold) {
  return known_function(
      "Rare event", normal_cdf(-threshold), levels_costing(3, 1, 0.05, 1),
      [=](int, Inputs x) { return x[0] + 2 * x[1] + 2 * x[2] > 3 * threshold ? 1.0 : 0.0; });
}

KnownProblem lognormal_output(double sigma) {
  return known_function(fmt::format("Lognormal, σ = {}", sigma), 1, levels_costing(1, 1, 1e-6, 1),
                        [=](int, Inputs x) { return std::exp(sigma * (x[0] - sigma / 2)); });
}

KnownProblem pareto_loss() {
  return known_function("Pareto loss", 1 / 0.6, levels_costing(2, 12, 1e-6, 2), [](int level, Inputs x) {
    return std::pow(normal_cdf(x[0]), -0.4) * (1 + std::ldexp(0.2 + 0.1 * x[1], -level));
  });
}

KnownProblem with_bias(std::string name, const std::function<double(int)>& bias, const Model& model) {
  return known_function(std::move(name), 1, model, [=](int level, Inputs x) {
    return std::exp(0.24 * x[0] + 0.32 * x[1] - 0.08) + bias(level) * (1 + x[2] * (0.5 + 0.2 * x[1]));
  });
}

Model nested_model() {
  Model model = levels_costing(3, 10, 1e-6, 2);
  while (std::ssize(model.inputs) < model.levels) model.inputs.push_back(2 * model.inputs.back() - 1);
  return model;
}

double inner_mean(int level, Inputs x, double noise) {
  const Inputs inner = x.subspan(1, std::size_t{2} << level);
  return x[0] + noise * std::ldexp(std::accumulate(inner.begin(), inner.end(), 0.0), -level - 1);
}

KnownProblem nested_expectation(double noise) {
  return known_function("Nested expectation", std::numbers::inv_sqrtpi / std::numbers::sqrt2, nested_model(),
                        [=](int level, Inputs x) { return std::max(inner_mean(level, x, noise), 0.0); });
}

}  // namespace mlqmc
