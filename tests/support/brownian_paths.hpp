// Brownian paths from normal inputs, for problems whose levels halve a time step.
#pragma once

#include <numbers>

#include "support/hard_problems.hpp"

namespace mlqmc {

/// The increments of a Brownian path on [0, 1] over 2^level steps, by bisection. It reads every `stride`-th
/// input, and a coarser level reads the first of the same ones.
inline std::vector<double> increments(int level, Inputs x, std::size_t stride) {
  std::vector<double> steps(std::size_t{1} << level);
  steps[0] = x[0];
  for (std::size_t count = 1; count < steps.size(); count *= 2) {
    const double deviation = 0.5 / std::sqrt(static_cast<double>(count));
    for (std::size_t k = count; k-- > 0;) {
      const double half = steps[k] / 2;
      const double shift = deviation * x[(count + k) * stride];
      steps[2 * k] = half + shift;
      steps[2 * k + 1] = half - shift;
    }
  }
  return steps;
}

/// For so many paths, each with 2^first_level steps on level 0.
inline Model path_model(std::size_t paths, int first_level) {
  Model model = levels_costing(paths << first_level, 11, 1e-7, 2);
  while (std::ssize(model.inputs) < model.levels) model.inputs.push_back(2 * model.inputs.back());
  return model;
}

/// The largest value of the path at its time steps, whose bias falls only like √h.
inline double discrete_maximum(int level, Inputs x) {
  double value = 0;
  double largest = 0;
  for (const double step : increments(level, x, 1)) {
    value += step;
    largest = std::max(largest, value);
  }
  return largest;
}

/// Both answers follow from the reflection principle.
inline KnownProblem expected_maximum() {
  return known_function("Discrete maximum", std::numbers::sqrt2 * std::numbers::inv_sqrtpi, path_model(1, 0),
                        discrete_maximum);
}

inline KnownProblem first_passage(double barrier) {
  return known_function(
      "First passage", 2 * normal_cdf(-barrier), path_model(1, 0),
      [=](int level, Inputs x) { return discrete_maximum(level, x) > barrier ? 1.0 : 0.0; });
}

}  // namespace mlqmc
