#include "families.hpp"

#include <numbers>

namespace mlqmc {
namespace {

/// Normal inputs are by Box and Muller's transform.
double draw_input(SeededUniform& random, Distribution distribution) {
  const double u = random(0, 1);
  if (distribution == Distribution::kUniform) return u;
  return std::sqrt(-2 * std::log(u)) * std::cos(random(0, 2 * std::numbers::pi));
}

/// Only a scale is needed, so a few samples are enough.
double rough_deviation(SeededUniform& random, const Model& model, const Output& output) {
  constexpr int kSamples = 200;
  const int level = std::min(2, model.levels - 1);
  std::vector<double> x(model.inputs[std::min<std::size_t>(level, model.inputs.size() - 1)]);
  double sum = 0;
  double squares = 0;
  for (int sample = 0; sample < kSamples; ++sample) {
    for (double& input : x) input = draw_input(random, model.distribution);
    const double value = output(level, x);
    sum += value;
    squares += square(value);
  }
  return std::sqrt(squares / kSamples - square(sum / kSamples));
}

}  // namespace

Row family(std::string name, Draw (*draw)(SeededUniform&)) {
  return {.problem = {std::move(name), {}, kUnknown}, .tolerances = {1}, .draw = draw};
}

Model draw_cost(SeededUniform& random, std::size_t inputs, int levels, double growth) {
  return levels_costing(inputs, levels, random.log_uniform(1e-6, 1), growth);
}

std::vector<double> draw_direction(SeededUniform& random, int most) {
  std::vector<double> a(static_cast<std::size_t>(random.log_uniform(1, most + 1)));
  const double decay = random(0, 2);
  for (std::size_t k = 0; k < a.size(); ++k)
    a[k] = random(0.5, 1) * std::pow(static_cast<double>(k + 1), -decay);
  const double length = std::sqrt(project(a, a));
  for (double& component : a) component *= random.sign() / length;
  return a;
}

Draw draw_mean(SeededUniform& random, const Model& model, const Output& output, double answer,
               double tightest) {
  const double share = random.log_uniform(tightest, 0.1);
  return {known_function({}, answer, model, output), share * rough_deviation(random, model, output)};
}

double normal_pdf(double z) { return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2; }

}  // namespace mlqmc
