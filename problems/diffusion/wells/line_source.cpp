#include "problems/diffusion/wells/line_source.hpp"

#include <numbers>

namespace mlqmc::inline problems {
namespace {

/// r₁ r₂ + a · b for the offsets a and b from the ends, which is ((r₁ + r₂)² - L²) / 2. Beside the segment
/// that sum cancels, and |a × b|² gives it instead.
double ellipse_gap(double radii, double product, double cross_square) {
  return product < 0 ? cross_square / (radii - product) : radii + product;
}

}  // namespace

double LineSource::head(const Point& point, double core) const {
  const double r = std::max(distance(point), core);
  if (dimension == 1) return -rate * r / 2;
  if (dimension == 2) return -rate * std::log(r) / (2 * std::numbers::pi);
  if (from == to) return rate / (4 * std::numbers::pi * r);
  const double length = norm(to - from);
  const Point axis = 1 / length * (to - from);
  const double a = dot(point - from, axis);
  const double b = a - length;
  const double beyond = std::max({-a, b, 0.0});
  const double square = std::max(std::pow(norm(cross(point - from, axis)), 2), core * core - beyond * beyond);
  const double r1 = std::sqrt(a * a + square);
  const double r2 = std::sqrt(b * b + square);
  const double gap = ellipse_gap(r1 * r2, a * b + square, square * length * length);
  return rate * std::log1p(length * (r1 + r2 + length) / gap) / (4 * std::numbers::pi * length);
}

Point LineSource::flux(const Point& point) const {
  const Point a = point - from;
  if (dimension == 1) return {std::copysign(rate / 2, a[0])};
  if (dimension == 2) return rate / (2 * std::numbers::pi * dot(a, a)) * a;
  const Point b = point - to;
  const Point normal = cross(a, to - from);
  const double r1 = norm(a);
  const double r2 = norm(b);
  const double gap = ellipse_gap(r1 * r2, dot(a, b), dot(normal, normal));
  return rate / (4 * std::numbers::pi * gap * r1 * r2) * (r2 * a + r1 * b);
}

}  // namespace mlqmc::inline problems
