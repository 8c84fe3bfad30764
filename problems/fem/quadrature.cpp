#include "problems/fem/quadrature.hpp"

#include <boost/math/special_functions/jacobi.hpp>
#include <cmath>

namespace mlqmc::inline problems {
namespace {

/// Nodes and weights on [0, 1] for the density (a + 1)(1 - t)^a, by Newton's method with deflation.
std::vector<std::array<double, 2>> gauss_jacobi(unsigned n, double a) {
  std::vector<std::array<double, 2>> rule;
  for (unsigned k = 0; k < n; ++k) {
    double x = -1;
    for (int step = 0; step < 40; ++step) {
      double deflation = 0;
      for (const auto& [root, weight] : rule) deflation += 1 / (x - (2 * root - 1));
      const double value = boost::math::jacobi(n, a, 0.0, x);
      x -= value / (boost::math::jacobi_prime(n, a, 0.0, x) - value * deflation);
    }
    rule.push_back(
        {(1 + x) / 2, (a + 1) / ((1 - x * x) * std::pow(boost::math::jacobi_prime(n, a, 0.0, x), 2))});
  }
  return rule;
}

}  // namespace

std::vector<QuadraturePoint> gauss_rule(int dimension, int n) {
  if (dimension == 0) return {{{1}, 1}};
  std::vector<QuadraturePoint> rule;
  const std::vector<QuadraturePoint> base = gauss_rule(dimension - 1, n);
  for (const auto& [height, weight] : gauss_jacobi(n, dimension - 1)) {
    for (QuadraturePoint point : base) {
      for (double& coordinate : point.at) coordinate *= 1 - height;
      point.at[dimension] = height;
      rule.push_back({point.at, point.weight * weight});
    }
  }
  return rule;
}

}  // namespace mlqmc::inline problems
