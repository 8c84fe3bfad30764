// Test functions from engineering and insurance, on one level. Never adjust the error model on these.
#include <numbers>

#include "untuned_models.hpp"

namespace mlqmc {
namespace {

/// sin x + a sin² y + b z⁴ sin x, on (−π, π)³.
Output ishigami(double a, double b) {
  return [=](int, Inputs x) {
    const UniformRange angle{-std::numbers::pi, std::numbers::pi};
    return std::sin(angle(x[0])) * (1 + b * square(square(angle(x[2])))) + a * square(std::sin(angle(x[1])));
  };
}

/// The variance is 1/2 + a²/8 + b π⁴/5 + b² π⁸/18.
Draw ishigami_deviation(SeededUniform& random) {
  const double a = random(2, 8);
  const double b = random(0.02, 0.15);
  const double c = b * std::pow(std::numbers::pi, 4);
  const double deviation = std::sqrt(0.5 + a * a / 8 + c / 5 + c * c / 18);
  return {known_statistic(with_uniform_inputs(draw_cost(random, 3)), ishigami(a, b), deviation_statistic(),
                          deviation),
          random.log_uniform(1e-3, 0.05) * deviation};
}

/// Sobol's g function Π (|4 x_k − 2| + a_k) / (1 + a_k), whose factors have the mean 1. Its important inputs
/// are in no order.
Draw g_function(SeededUniform& random) {
  std::vector<double> a(random.integer(3, 24));
  for (double& coefficient : a) coefficient = random.log_uniform(1, 100) - 1;
  const auto output = [=](int, Inputs x) {
    double value = 1;
    for (std::size_t k = 0; k < a.size(); ++k) value *= (std::abs(4 * x[k] - 2) + a[k]) / (1 + a[k]);
    return value;
  };
  return draw_mean(random, with_uniform_inputs(draw_cost(random, a.size())), output, 1, 1e-3);
}

/// A light aircraft's wing weighs a product of powers of its parameters, plus its paint. The parameters are
/// independent, so the mean is a product of means.
Draw wing_weight(SeededUniform& random) {
  // Area, fuel, aspect ratio, dynamic pressure, taper, thickness in percent, load factor and gross weight.
  static constexpr std::array kNominal{175.0, 260.0, 8.0, 30.0, 0.75, 13.0, 4.2, 2100.0};
  static constexpr std::array kPowers{0.758, 0.0035, 0.6, 0.006, 0.04, -0.3, 0.49, 0.49};
  std::vector<UniformRange> ranges;
  double mean = 0.036;
  for (std::size_t k = 0; k < kNominal.size(); ++k) {
    ranges.push_back(draw_range(random, 0.8 * kNominal[k], 1.2 * kNominal[k]));
    const double p = kPowers[k] + 1;
    mean *= (std::pow(ranges[k].high, p) - std::pow(ranges[k].low, p)) / (p * ranges[k].width());
  }
  const UniformRange paint = draw_range(random, 0.04, 0.06);
  const auto output = [=](int, Inputs x) {
    double weight = 0.036;
    for (std::size_t k = 0; k < ranges.size(); ++k) weight *= std::pow(ranges[k](x[k]), kPowers[k]);
    return weight + ranges[0](x[0]) * paint(x[ranges.size()]);
  };
  return draw_mean(random, with_uniform_inputs(draw_cost(random, ranges.size() + 1)), output,
                   mean + ranges[0](0.5) * paint(0.5), 2e-4);
}

/// The least of Weibull lives with the shape k and the scales s_i is Weibull, with the scale (Σ
/// s_i^−k)^(−1/k).
struct WeakestLink {
  double shape;
  double scale;
  Model model;
  Output output;
};

WeakestLink draw_weakest_link(SeededUniform& random) {
  const double shape = random.log_uniform(1, 6);
  std::vector<double> rates(random.integer(2, 12));
  for (double& rate : rates) rate = std::pow(random(1, 2), -shape);
  return {shape, std::pow(std::accumulate(rates.begin(), rates.end(), 0.0), -1 / shape),
          with_uniform_inputs(draw_cost(random, rates.size())), [=](int, Inputs x) {
            double least = std::numeric_limits<double>::infinity();
            for (std::size_t k = 0; k < rates.size(); ++k)
              least = std::min(least, -std::log(x[k]) / rates[k]);
            return std::pow(least, 1 / shape);
          }};
}

Draw weakest_link_mean(SeededUniform& random) {
  const WeakestLink life = draw_weakest_link(random);
  return draw_mean(random, life.model, life.output, life.scale * std::tgamma(1 + 1 / life.shape), 2e-3);
}

/// The life that a share p fails to reach is s (−ln(1 − p))^(1/k). Its scale is about itself over k √p.
Draw weakest_link_quantile(SeededUniform& random) {
  const WeakestLink life = draw_weakest_link(random);
  const double p = random.log_uniform(0.01, 0.2);
  const double quantile = life.scale * std::pow(-std::log1p(-p), 1 / life.shape);
  return {known_statistic(life.model, life.output, quantile_at(p), quantile),
          random.log_uniform(5e-3, 0.03) * quantile / (life.shape * std::sqrt(p))};
}

/// Policy k has a claim with the probability p_k. Its size is exponential with the mean m_k, and is paid up
/// to c m_k, so the total has the mean (1 − e^−c) Σ p_k m_k.
Draw aggregate_claims(SeededUniform& random) {
  std::vector<std::array<double, 2>> policies(random.integer(3, 20));
  const double cap = random(1, 5);
  double mean = 0;
  for (auto& [probability, size] : policies) {
    probability = random.log_uniform(0.02, 0.4);
    size = random.log_uniform(1, 5);
    mean -= std::expm1(-cap) * probability * size;
  }
  const auto output = [=](int, Inputs x) {
    double total = 0;
    for (std::size_t k = 0; k < policies.size(); ++k) {
      if (x[2 * k] < policies[k][0]) total += policies[k][1] * std::min(-std::log(x[2 * k + 1]), cap);
    }
    return total;
  };
  return draw_mean(random, with_uniform_inputs(draw_cost(random, 2 * policies.size())), output, mean, 3e-3);
}

/// The indicator that any member's lognormal load exceeds its lognormal strength. With the reliability
/// indices β_k, its mean is 1 − Π Φ(β_k).
Draw series_system(SeededUniform& random) {
  std::vector<std::array<double, 2>> members(random.integer(2, 6));
  double survival = 1;
  for (auto& [index, load_share] : members) {
    index = random(1.5, 3);
    load_share = random(0.4, 0.95);
    survival *= normal_cdf(index);
  }
  const auto output = [=](int, Inputs x) {
    for (std::size_t k = 0; k < members.size(); ++k) {
      const auto [index, share] = members[k];
      if (share * x[2 * k] > index + std::sqrt(1 - square(share)) * x[2 * k + 1]) return 1.0;
    }
    return 0.0;
  };
  return {known_function({}, 1 - survival, draw_cost(random, 2 * members.size()), output),
          random.log_uniform(0.03, 0.2) * (1 - survival)};
}

}  // namespace

std::vector<Row> untuned_function_rows() {
  return {family("Wing weight", wing_weight),
          family("Sobol's g function", g_function),
          family("Weakest link", weakest_link_mean),
          family("Aggregate claims", aggregate_claims),
          family("Series system", series_system),
          family("Weakest link, quantile", weakest_link_quantile),
          family("Ishigami, standard deviation", ishigami_deviation)};
}

}  // namespace mlqmc
