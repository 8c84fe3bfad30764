// Probabilities of failure, and losses that are rare or have heavy tails.
#include "rows.hpp"

namespace mlqmc {
namespace {

/// The probability that a nested expectation's inner mean exceeds a level.
KnownProblem large_loss() {
  return known_function("Nested probability", normal_cdf(-1.645), nested_model(),
                        [](int level, Inputs x) { return inner_mean(level, x, 2) > 1.645 ? 1.0 : 0.0; });
}

/// P(χ² > 12) with four degrees of freedom, where the levels understate the load by a second-order error.
KnownProblem curved_limit_state() {
  return known_function("Curved limit state", 7 * std::exp(-6), levels_costing(4, 8, 1e-4, 8),
                        [](int level, Inputs x) {
                          double load = 0;
                          for (const double z : x) load += square(z);
                          return load * (1 - std::ldexp(0.4, -2 * level)) > 12 ? 1.0 : 0.0;
                        });
}

/// A smooth output, with a loss of 20 once in 200 times.
KnownProblem rare_loss() {
  return known_function("Smooth, with a rare loss", 20 * normal_cdf(-2.576), levels_costing(3, 1, 1e-5, 1),
                        [](int, Inputs x) { return x[0] + (0.6 * x[1] + 0.8 * x[2] > 2.576 ? 20 : 0); });
}

}  // namespace

std::vector<Row> risk_rows() {
  return {{large_loss(), {3e-3}},
          {curved_limit_state(), {1e-3}},
          {.problem = rare_loss(), .tolerances = {0.01}, .min_samples = 2000},
          {pareto_loss(), {0.01}, true}};
}

}  // namespace mlqmc
