#include "problems/matern/covariance.hpp"

#include <cmath>
#include <numbers>

namespace mlqmc {

double Matern::kappa() const { return std::sqrt(2 * smoothness) / correlation_length; }

double Matern::eta() const {
  const double half = dimension / 2.0;
  return std::pow(kappa(), -half) * std::sqrt(std::pow(4 * std::numbers::pi, half) *
                                              std::tgamma(smoothness + half) / std::tgamma(smoothness));
}

double Matern::correlation(double distance) const {
  const double x = kappa() * distance;
  if (x < 1e-30) return 1;
  if (x > 700) return 0;
  return std::exp2(1 - smoothness) / std::tgamma(smoothness) * std::pow(x, smoothness) *
         std::cyl_bessel_k(smoothness, x);
}

double Matern::default_padding() const {
  double padding = correlation_length;
  while (correlation(2 * padding) > 1e-6) padding += correlation_length / 8;
  return padding;
}

}  // namespace mlqmc
