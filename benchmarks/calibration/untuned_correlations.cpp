// Functions of correlated inputs. Never adjust the error model on these.
#include <numbers>

#include "engine/layers/correlated_inputs.hpp"
#include "untuned_models.hpp"

namespace mlqmc {

using namespace engine;

namespace {

/// All inputs share one factor, so that R_ij = b_i b_j is positive definite.
std::vector<Correlation> draw_correlations(SeededUniform& random, std::size_t inputs) {
  std::vector<double> loadings(inputs);
  for (double& loading : loadings) loading = random(-0.95, 0.95);
  std::vector<Correlation> correlations;
  for (std::size_t i = 0; i < inputs; ++i) {
    for (std::size_t j = 0; j < i; ++j) correlations.push_back({i, j, loadings[i] * loadings[j]});
  }
  return correlations;
}

KnownProblem correlated_function(const Model& model, const Output& output,
                                 std::span<const Correlation> correlations, double answer) {
  const GaussianCopula copula(correlations, {});
  return {{}, [=] { return with_correlated_inputs(make_problem(output, model), copula); }, answer};
}

/// exp(a · x) has the mean exp(aᵀ R a / 2).
Draw correlated_lognormals(SeededUniform& random) {
  std::vector<double> a(random.integer(2, 8));
  for (double& power : a) power = random(-0.5, 0.5);
  const std::vector<Correlation> correlations = draw_correlations(random, a.size());
  double variance = project(a, a);
  for (const auto& [i, j, rho] : correlations) variance += 2 * rho * a[i] * a[j];
  const double mean = std::exp(variance / 2);
  const auto output = [=](int, Inputs x) { return std::exp(project(a, x)); };
  return {correlated_function(draw_cost(random, a.size()), output, correlations, mean),
          random.log_uniform(3e-3, 0.1) * mean * std::sqrt(std::expm1(variance))};
}

/// Three uniform inputs all exceed 1/2 with the probability 1/8 + Σ arcsin ρ_ij / (4π).
Draw correlated_exceedances(SeededUniform& random) {
  const std::vector<Correlation> correlations = draw_correlations(random, 3);
  double probability = 1.0 / 8;
  for (const Correlation& pair : correlations) probability += std::asin(pair.value) / (4 * std::numbers::pi);
  const auto output = [](int, Inputs u) { return std::ranges::min(u) > 0.5 ? 1.0 : 0.0; };
  return {correlated_function(with_uniform_inputs(draw_cost(random, 3)), output, correlations, probability),
          random.log_uniform(0.01, 0.1) * std::sqrt(probability * (1 - probability))};
}

}  // namespace

std::vector<Row> untuned_correlation_rows() {
  return {family("Correlated lognormals", correlated_lognormals),
          family("Correlated exceedances", correlated_exceedances)};
}

}  // namespace mlqmc
