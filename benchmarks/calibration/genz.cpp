// The six families of integrands on the unit cube of Genz, Testing multidimensional integration routines
// (1984). Each seed draws the weights a and the shifts u of its own.
#include <numbers>
#include <numeric>

#include "rows.hpp"

namespace mlqmc {
namespace {

constexpr std::size_t kDimension = 10;
using Parameters = std::array<double, kDimension>;

struct Integrand {
  std::function<double(Inputs)> function;
  double integral;
};

double dot(const Parameters& a, Inputs x) { return std::inner_product(a.begin(), a.end(), x.begin(), 0.0); }

/// Π factor(i)
template <class Factor>
double product(Factor factor) {
  double result = 1;
  for (std::size_t i = 0; i < kDimension; ++i) result *= factor(i);
  return result;
}

Integrand oscillatory(const Parameters& a, const Parameters& u) {
  const double phase = 2 * std::numbers::pi * u[0];
  return {[=](Inputs x) { return std::cos(phase + dot(a, x)); },
          std::cos(phase + std::reduce(a.begin(), a.end()) / 2) *
              product([&](std::size_t i) { return 2 * std::sin(a[i] / 2) / a[i]; })};
}

Integrand product_peak(const Parameters& a, const Parameters& u) {
  return {
      [=](Inputs x) {
        return product([&](std::size_t i) { return 1 / (1 + square(a[i] * (x[i] - u[i]))); });
      },
      product([&](std::size_t i) { return (std::atan(a[i] * (1 - u[i])) + std::atan(a[i] * u[i])) / a[i]; })};
}

/// Its closed form cancels badly, so this takes (1 + s)^(−d − 1) = ∫ t^d e^(−t (1 + s)) dt / d! by midpoints.
Integrand corner_peak(const Parameters& a, const Parameters& /*u*/) {
  constexpr double kStep = 0.05;
  double integral = 0;
  for (int k = 0; k < 2000; ++k) {
    const double t = (k + 0.5) * kStep;
    integral += kStep * std::exp(-t) * product([&](std::size_t i) {
                  return -std::expm1(-t * a[i]) / (a[i] * static_cast<double>(i + 1));
                });
  }
  return {[=](Inputs x) { return std::pow(1 + dot(a, x), -1.0 - kDimension); }, integral};
}

Integrand gaussian(const Parameters& a, const Parameters& u) {
  return {[=](Inputs x) {
            return product([&](std::size_t i) { return std::exp(-square(a[i] * (x[i] - u[i]))); });
          },
          product([&](std::size_t i) {
            return (std::erf(a[i] * (1 - u[i])) + std::erf(a[i] * u[i])) /
                   (2 * a[i] * std::numbers::inv_sqrtpi);
          })};
}

Integrand continuous(const Parameters& a, const Parameters& u) {
  return {[=](Inputs x) {
            return product([&](std::size_t i) { return std::exp(-a[i] * std::abs(x[i] - u[i])); });
          },
          product([&](std::size_t i) {
            return -(std::expm1(-a[i] * u[i]) + std::expm1(a[i] * (u[i] - 1))) / a[i];
          })};
}

Integrand discontinuous(const Parameters& a, const Parameters& u) {
  return {[=](Inputs x) { return x[0] > u[0] || x[1] > u[1] ? 0 : std::exp(dot(a, x)); },
          product([&](std::size_t i) { return std::expm1(a[i] * (i < 2 ? u[i] : 1)) / a[i]; })};
}

using Family = Integrand (*)(const Parameters&, const Parameters&);

/// The weights add up to `difficulty`. A positive integrand is scaled to the integral 1.
KnownProblem genz(const std::string& name, Family family, double difficulty) {
  const auto for_seed = [=](std::uint64_t seed) {
    SeededUniform uniform(seed);
    Parameters a{};
    Parameters u{};
    std::ranges::generate(a, [&] { return uniform(0, 1); });
    std::ranges::generate(u, [&] { return uniform(0.05, 0.95); });
    const double sum = std::reduce(a.begin(), a.end());
    for (double& weight : a) weight *= difficulty / sum;
    const Integrand integrand = family(a, u);
    const double scale = family == oscillatory ? 1 : integrand.integral;
    return known_function(name, integrand.integral / scale,
                          {.inputs = {kDimension}, .seconds = {1e-6}, .distribution = Distribution::kUniform},
                          [=](int, Inputs x) { return integrand.function(x) / scale; });
  };
  return {"Genz, " + name, {}, kUnknown, for_seed};
}

}  // namespace

std::vector<Row> genz_rows() {
  return {
      {genz("oscillatory", oscillatory, 9), {1e-3}},    {genz("product peak", product_peak, 7.25), {1e-4}},
      {genz("corner peak", corner_peak, 1.85), {5e-3}}, {genz("Gaussian", gaussian, 7.03), {2e-4}},
      {genz("continuous", continuous, 20.4), {3e-3}},   {genz("discontinuous", discontinuous, 4.3), {5e-3}}};
}

}  // namespace mlqmc
