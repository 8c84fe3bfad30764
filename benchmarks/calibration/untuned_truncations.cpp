// Levels that take more terms, iterations or inner samples. Never adjust the error model on these.
#include <numbers>

#include "untuned_models.hpp"

namespace mlqmc {
namespace {

/// exp(−λ ∫ W² dt), from the first terms of the Karhunen–Loève series ∫ W² dt = Σ Z_k² / ((k − ½) π)². By
/// Cameron and Martin's formula, the limit has the mean 1 / √cosh √(2λ).
Draw truncated_series(SeededUniform& random) {
  const double lambda = random.log_uniform(0.3, 10);
  const std::size_t first = random.integer(1, 4);
  const auto output = [=](int level, Inputs x) {
    double energy = 0;
    for (std::size_t k = 0; k < first << level; ++k)
      energy += square(x[k] / ((static_cast<double>(k) + 0.5) * std::numbers::pi));
    return std::exp(-lambda * energy);
  };
  return draw_mean(random, draw_doubling_model(random, 0, first, 13), output,
                   1 / std::sqrt(std::cosh(std::sqrt(2 * lambda))), 3e-3);
}

/// ln p(y | θ) − ln p(y) for y = θ + σ ε, with the evidence p(y) from draws of the standard normal prior. Its
/// mean is the expected information gain ½ ln(1 + 1 / σ²).
Draw information_gain(SeededUniform& random) {
  const double sigma = random(1, 2.5);
  const std::size_t first = random.integer(2, 8);
  const auto output = [=](int level, Inputs x) {
    const Inputs prior = x.subspan(2, first << level);
    double evidence = 0;
    for (const double theta : prior) evidence += std::exp(-square((x[0] - theta) / sigma + x[1]) / 2);
    return -square(x[1]) / 2 - std::log(evidence / static_cast<double>(prior.size()));
  };
  return draw_mean(random, draw_doubling_model(random, 2, first, 11), output,
                   std::log1p(1 / square(sigma)) / 2, 0.015);
}

/// The wait in an M/M/1 queue of the load ρ that was empty n customers ago, by Lindley's recursion. With the
/// mean service time 1, the stationary wait has the mean ρ / (1 − ρ).
Draw queue_warm_up(SeededUniform& random) {
  const double load = random(0.3, 0.7);
  const std::size_t first = random.integer(2, 6);
  const auto output = [=](int level, Inputs x) {
    double wait = 0;
    for (std::size_t k = first << level; k-- > 0;)
      wait = std::max(wait - std::log(x[2 * k]) + std::log(x[2 * k + 1]) / load, 0.0);
    return wait;
  };
  return draw_mean(random, with_uniform_inputs(draw_doubling_model(random, 0, 2 * first, 10)), output,
                   load / (1 - load), 0.015);
}

/// The distance 1 − e cos E on an orbit, with Kepler's equation E = M + e sin E solved by fixed-point
/// iteration. Each level takes one to three more iterations. Over a uniform M, the limit has the mean 1 + e²
/// / 2.
Draw kepler_iteration(SeededUniform& random) {
  const UniformRange eccentricity = draw_range(random, 0.2, 0.6);
  const int iterations = random.integer(1, 3);
  Model model = with_uniform_inputs(draw_cost(random, 2, 40));
  for (int level = 0; level < model.levels; ++level) model.seconds[level] *= level + 1;
  const auto output = [=](int level, Inputs x) {
    const double e = eccentricity(x[1]);
    const double mean_anomaly = std::numbers::pi * x[0];
    double anomaly = mean_anomaly;
    for (int k = 0; k < iterations * (level + 1); ++k) anomaly = mean_anomaly + e * std::sin(anomaly);
    return 1 - e * std::cos(anomaly);
  };
  return draw_mean(random, model, output, eccentricity.mean_of([](double e) { return 1 + e * e / 2; }), 5e-4);
}

/// A pendulum's period is √L / AGM(1, cos(θ / 2)), in the unit of small swings at L = 1. The three levels are
/// the small-angle model, its correction θ² / 16, and this exact one.
Draw three_fidelities(SeededUniform& random) {
  const UniformRange amplitude = draw_range(random, 0.6, 1.8);
  const UniformRange length = draw_range(random, 0.5, 2);
  const auto exact = [](double theta) {
    double a = 1;
    double b = std::cos(theta / 2);
    for (int k = 0; k < 6; ++k) b = std::sqrt(std::exchange(a, (a + b) / 2) * b);
    return 1 / a;
  };
  const double growth = random.log_uniform(3, 100);
  Model model = with_uniform_inputs(draw_cost(random, 2, 3, growth));
  model.last_level_is_exact = true;
  const auto output = [=](int level, Inputs x) {
    const double theta = amplitude(x[0]);
    return std::sqrt(length(x[1])) * (level == 2 ? exact(theta) : 1 + level * square(theta) / 16);
  };
  return draw_mean(random, model, output,
                   amplitude.mean_of(exact) * length.mean_of([](double l) { return std::sqrt(l); }), 5e-4);
}

}  // namespace

std::vector<Row> untuned_truncation_rows() {
  return {family("Truncated series", truncated_series), family("Information gain", information_gain),
          family("Queue warm-up", queue_warm_up), family("Kepler's equation", kepler_iteration),
          family("Three fidelities", three_fidelities)};
}

}  // namespace mlqmc
