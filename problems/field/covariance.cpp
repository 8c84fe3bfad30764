#include "problems/field/covariance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>

namespace mlqmc::inline problems {
namespace {

/// Outside this range of κ r the correlation is 1 or 0 to round-off, and the Bessel function leaves the range
/// of a double.
constexpr double kLeastBesselArgument = 1e-30;
constexpr double kLargestBesselArgument = 700;

/// The share of the variance that a side of the box may take from the domain, far below the mesh's error.
constexpr double kVarianceLostToBox = 1e-6;
/// The default padding is rounded up to a multiple of the correlation length divided by this.
constexpr double kPaddingStepsPerLength = 8;
/// A wider padding, in correlation lengths, has no effect on the domain.
constexpr double kMostPaddingLengths = 1e3;

}  // namespace

double Matern::kappa() const { return std::sqrt(2 * smoothness) / correlation_length; }

double Matern::eta() const {
  const double half = dimension / 2.0;
  return std::pow(kappa(), -half) * std::sqrt(std::pow(4 * std::numbers::pi, half) *
                                              std::tgamma(smoothness + half) / std::tgamma(smoothness));
}

std::array<Point, 3> Matern::to_isotropic() const {
  return {1 / stretch[0] * axes[0], 1 / stretch[1] * axes[1], 1 / stretch[2] * axes[2]};
}

LinearMap Matern::to_unit_range() const {
  LinearMap map = is_isotropic() ? Matern().axes : to_isotropic();
  for (Point& row : map) row = kappa() * row;
  return map;
}

double Matern::mean_length() const {
  return correlation_length * std::pow(stretch_volume(), 1.0 / dimension);
}

double Matern::reach(int axis) const {
  return is_isotropic()
             ? 1
             : norm({stretch[0] * axes[0][axis], stretch[1] * axes[1][axis], stretch[2] * axes[2][axis]});
}

std::string Matern::describe() const {
  std::string words = fmt::format("a {}D field with smoothness {} and correlation length {}", dimension,
                                  smoothness, correlation_length);
  if (is_isotropic()) return words;
  for (int axis = 0; axis < dimension; ++axis) {
    words += fmt::format(", stretched by {} along ({})", stretch[axis],
                         fmt::join(std::span(axes[axis]).first(dimension), ", "));
  }
  return words;
}

double Matern::correlation(const Point& a, const Point& b) const {
  const auto [x, y, z] = to_isotropic();
  return correlation(norm({dot(x, a - b), dot(y, a - b), dot(z, a - b)}));
}

double Matern::correlation(double distance) const {
  const double x = kappa() * distance;
  if (x < kLeastBesselArgument) return 1;
  if (x > kLargestBesselArgument) return 0;
  return std::exp2(1 - smoothness) / std::tgamma(smoothness) * std::pow(x, smoothness) *
         std::cyl_bessel_k(smoothness, x);
}

double Matern::grading_length(int degree) const {
  return std::sqrt(std::max(smoothness, 1.0)) / kappa() * (4 * degree + 1) / 5;
}

double Matern::default_padding() const {
  double padding = correlation_length;
  while (correlation(2 * padding) > kVarianceLostToBox)
    padding += correlation_length / kPaddingStepsPerLength;
  return padding;
}

Padding Matern::padding(int axis_count, int degree, double least) const {
  Padding result{.scale = stretch, .axes = axes};
  for (int axis = 0; axis < axis_count; ++axis) {
    result.width[axis] =
        std::max(default_padding() * reach(axis), std::min(least, kMostPaddingLengths * correlation_length));
    result.decay_length[axis] = grading_length(degree) * reach(axis);
  }
  return result;
}

std::array<Point, 3> rotated_axes(const Point& degrees) {
  std::array<Point, 3> axes = Matern().axes;
  for (int turn = 0; turn < 3; ++turn) {
    const double angle = degrees[turn] * std::numbers::pi / 180;
    Point& a = axes[(3 - turn) % 3];
    Point& b = axes[(4 - turn) % 3];
    std::tie(a, b) =
        std::pair{std::cos(angle) * a + std::sin(angle) * b, std::cos(angle) * b - std::sin(angle) * a};
  }
  return axes;
}

}  // namespace mlqmc::inline problems
