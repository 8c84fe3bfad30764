// Discretizations in time. Never adjust the error model on these.
#include "support/brownian_paths.hpp"
#include "untuned_models.hpp"

namespace mlqmc {
namespace {

/// y(1) for y′ = r y (1 − y), by Heun's or the classical Runge–Kutta method. The limit is
/// 1 / (1 + (1 / y(0) − 1) e^−r).
Draw logistic_growth(SeededUniform& random) {
  const UniformRange rate = draw_range(random, 2, 5);
  const UniformRange start = draw_range(random, 0.02, 0.2);
  const bool heun = random.sign() > 0;
  const int first = random.integer(3, 6);
  const auto output = [=](int level, Inputs x) {
    const int steps = first << level;
    const auto change = [z = rate(x[0]) / steps](double y) { return z * y * (1 - y); };
    double y = start(x[1]);
    for (int step = 0; step < steps; ++step) {
      const double k1 = change(y);
      if (heun) {
        y += (k1 + change(y + k1)) / 2;
      } else {
        const double k2 = change(y + k1 / 2);
        const double k3 = change(y + k2 / 2);
        y += (k1 + 2 * k2 + 2 * k3 + change(y + k3)) / 6;
      }
    }
    return y;
  };
  const double mean = rate.mean_of([&](double r) {
    return start.mean_of([decay = std::exp(-r)](double y) { return 1 / (1 + (1 / y - 1) * decay); });
  });
  return draw_mean(random, with_uniform_inputs(draw_cost(random, 2, 12, 2)), output, mean, 5e-4);
}

/// A put on a spot of 1 with no interest, in Cox, Ross and Rubinstein's tree, whose error oscillates with the
/// steps. The volatility is uniform, and the limit is Black and Scholes's formula.
Draw binomial_tree(SeededUniform& random) {
  const UniformRange volatility = draw_range(random, 0.15, 0.4);
  const double strike = random(0.85, 1.2);
  const int first = random.integer(3, 10);
  const auto output = [=](int level, Inputs x) {
    const int steps = first << level;
    const double jump = volatility(x[0]) / std::sqrt(steps);
    // The binomial weights relative to the middle one, which do not underflow where they matter.
    double value = 0;
    double total = 0;
    for (const int side : {-1, 1}) {
      const double odds = std::exp(-side * jump);
      double price = std::exp((steps % 2 == 0 ? 0 : -1) * jump);
      double weight = 1;
      for (int ups = steps / 2; weight > 1e-15; ups += side) {
        if (side > 0 || ups != steps / 2) {
          value += weight * std::max(strike - price, 0.0);
          total += weight;
        }
        const int remaining = side > 0 ? steps - ups : ups;
        weight *= odds * remaining / (steps - remaining + 1);
        price /= square(odds);
      }
    }
    return value / total;
  };
  const double mean = volatility.mean_of([=](double sigma) {
    const double d = std::log(strike) / sigma + sigma / 2;
    return strike * normal_cdf(d) - normal_cdf(d - sigma);
  });
  return draw_mean(random, with_uniform_inputs(draw_cost(random, 1, 14, 2)), output, mean, 2e-3);
}

/// The mean of the lowest share p of a fund's values after a year, for dS = μ S dt + σ S dW by Euler's scheme
/// from two steps. In the limit it is e^μ Φ(Φ⁻¹(p) − σ) / p.
Draw expected_shortfall(SeededUniform& random) {
  const double drift = random(0, 0.1);
  const double sigma = random(0.1, 0.35);
  const double p = random.log_uniform(0.025, 0.2);
  const auto output = [=](int level, Inputs x) {
    const double growth = 1 + std::ldexp(drift, -level - 1);
    double value = 1;
    for (const double step : increments(level + 1, x, 1)) value *= growth + sigma * step;
    return value;
  };
  const double mean = std::exp(drift) * normal_cdf(normal_quantile(p) - sigma) / p;
  return {known_statistic(draw_doubling_model(random, 0, 2, 12), output, tail_mean_at(p, true), mean),
          random.log_uniform(0.01, 0.05) * sigma * mean * 0.6 / std::sqrt(p)};
}

}  // namespace

std::vector<Row> untuned_step_rows() {
  return {family("Logistic growth", logistic_growth), family("Binomial tree", binomial_tree),
          family("Expected shortfall", expected_shortfall)};
}

}  // namespace mlqmc
