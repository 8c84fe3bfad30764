// Synthetic integrands on one level, in 1 to 60 dimensions. Z = a · x is standard normal.
#include "families.hpp"

namespace mlqmc {
namespace {

/// Π (1 + a_k (sin(ω x_k) − m)) on the unit cube, where m = (1 − cos ω) / ω gives each factor the mean 1.
Draw smooth_product(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 60);
  const double amplitude = random(0.3, 2);
  const double frequency = random(1, 5);
  const double mean = (1 - std::cos(frequency)) / frequency;
  Model model = draw_cost(random, a.size());
  model.distribution = Distribution::kUniform;
  const auto output = [=](int, Inputs x) {
    double value = 1;
    for (std::size_t k = 0; k < a.size(); ++k)
      value *= 1 + amplitude * a[k] * (std::sin(frequency * x[k]) - mean);
    return value;
  };
  return draw_mean(random, model, output, 1, 5e-4);
}

/// E cos(φ + ω Z) = cos(φ) exp(−ω² / 2).
Draw smooth_wave(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 60);
  const double frequency = random(0.3, 2);
  const double phase = random(0, 6);
  const auto output = [=](int, Inputs x) { return std::cos(phase + frequency * project(a, x)); };
  return draw_mean(random, draw_cost(random, a.size()), output,
                   std::cos(phase) * std::exp(-square(frequency) / 2), 1e-3);
}

/// E |Z − t| = 2 φ(t) + t (2 Φ(t) − 1). A linear term makes the two slopes differ.
Draw kinked_ridge(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 60);
  const double t = random(-1.5, 1.5);
  const double slope = random(-1, 1);
  const auto output = [=](int, Inputs x) {
    const double z = project(a, x);
    return std::abs(z - t) + slope * z;
  };
  return draw_mean(random, draw_cost(random, a.size()), output,
                   2 * normal_pdf(t) + t * (2 * normal_cdf(t) - 1), 1e-3);
}

/// E[exp(b x₁); Z > t] = exp(b² / 2) Φ(b a₁ − t).
Draw jump_across_plane(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 60);
  const double t = random(-1.5, 1.5);
  const double b = random(0, 0.5);
  const auto output = [=](int, Inputs x) { return project(a, x) > t ? std::exp(b * x[0]) : 0; };
  return draw_mean(random, draw_cost(random, a.size()), output,
                   std::exp(b * b / 2) * normal_cdf(b * a[0] - t), 3e-3);
}

/// exp(σ Z − σ² / 2) has the mean 1 and the variance exp(σ²) − 1.
Draw lognormal_tail(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 60);
  const double sigma = random(0.7, 1.5);
  const auto output = [=](int, Inputs x) { return std::exp(sigma * (project(a, x) - sigma / 2)); };
  return {known_function({}, 1, draw_cost(random, a.size()), output),
          random.log_uniform(4e-3, 0.05) * std::sqrt(std::expm1(square(sigma)))};
}

/// x₁ plus the products of a few pairs or fours of up to 60 uniform inputs, on which a net may be constant.
Draw few_interactions(SeededUniform& random) {
  const int inputs = random.integer(8, 60);
  const int order = 2 * random.integer(1, 2);
  std::vector<std::vector<int>> terms(random.integer(1, 4));
  for (std::vector<int>& term : terms) {
    while (std::ssize(term) < order) {
      const int input = random.integer(0, inputs - 1);
      if (std::ranges::count(term, input) == 0) term.push_back(input);
    }
  }
  Model model = draw_cost(random, inputs);
  model.distribution = Distribution::kUniform;
  const auto output = [=](int, Inputs x) {
    double value = x[0];
    for (const std::vector<int>& term : terms) {
      double product = 1;
      for (const int input : term) product *= 2 * x[input] - 1;
      value += product;
    }
    return value;
  };
  return draw_mean(random, model, output, 0.5, 1e-3);
}

}  // namespace

std::vector<Row> drawn_integral_rows() {
  return {family("Drawn smooth product", smooth_product),
          family("Drawn smooth wave", smooth_wave),
          family("Drawn kink", kinked_ridge),
          family("Drawn jump", jump_across_plane),
          family("Drawn lognormal tail", lognormal_tail),
          family("Drawn interactions", few_interactions)};
}

}  // namespace mlqmc
