// Functionals of stochastic processes, and a differential equation with a random parameter.
#include "rows.hpp"
#include "support/brownian_paths.hpp"

namespace mlqmc {
namespace {

/// X(1)² for dX = −2 X dt + dW and X(0) = 1, by Euler's scheme. Its first steps are too long to be accurate.
double ornstein_uhlenbeck(int level, Inputs x) {
  double value = 1;
  for (const double step : increments(level, x, 1)) value += step - std::ldexp(2 * value, -level);
  return square(value);
}

/// ∫ e^W(t) dt, by the left rule. Level 0 is constant.
double resistance(int level, Inputs x) {
  double value = 0;
  double sum = 0;
  for (const double step : increments(level, x, 1)) {
    sum += std::exp(value);
    value += step;
  }
  return std::ldexp(sum, -level);
}

/// u(1) for u′ = −k u, with k uniform on (0, 4), by Euler's scheme on 2, 3, 5, 8, 12, … steps.
KnownProblem random_decay() {
  Model model = levels_costing(1, 20, 1e-6, 1.5);
  model.distribution = Distribution::kUniform;
  for (int steps = 2; std::ssize(model.resolution) < model.levels; steps += (steps + 1) / 2)
    model.resolution.push_back(1.0 / steps);
  return known_function("Random decay, steps × 1.5", -std::expm1(-4) / 4, model,
                        [h = model.resolution](int level, Inputs x) {
                          return std::pow(1 - 4 * x[0] * h[level], std::round(1 / h[level]));
                        });
}

}  // namespace

std::vector<Row> process_rows() {
  const Model paths = path_model(1, 0);
  return {
      {known_function("Ornstein–Uhlenbeck", (1 + 3 * std::exp(-4)) / 4, paths, ornstein_uhlenbeck), {3e-3}},
      {expected_maximum(), {0.06}},
      {first_passage(1.5), {0.015}},
      {known_function("Lognormal resistance", 2 * std::expm1(0.5), paths, resistance), {5e-3}},
      {random_decay(), {5e-4}}};
}

}  // namespace mlqmc
