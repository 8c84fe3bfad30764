#include "problems/field/filtered_spectrum.hpp"

#include <boost/math/special_functions/ellint_rd.hpp>

namespace mlqmc::inline problems {
namespace {

/// The mean over t is the trapezoidal rule in log t, whose error at this step is below 1e-4.
constexpr double kLogStep = 0.5;
constexpr double kLargestLogT = 4;
/// t is a squared length, so this reaches cells of 1e-9 correlation lengths.
constexpr int kMixtureNodes = 92;

/// G is a ratio of two such means, and needs fewer digits: it takes every third node, and leaves out those
/// with less than this share of the lost variance.
constexpr std::size_t kDepolarizationStride = 3;
constexpr double kNegligibleShare = 1e-3;

/// A mean over pairs of points is the trapezoidal rule in the logarithm of their distance.
constexpr double kLogDistanceStep = 0.75;
constexpr int kDistances = 12;
/// e to minus this is round-off.
constexpr double kNegligibleExponent = 37;

/// A smaller loss is too close to round-off to be divided by, and too small to matter.
constexpr double kLeastLoss = 1e-9;

/// A variance below this share of the largest is taken for 0.
constexpr double kFlatSpectrum = 1e-14;

/// E[q_k² / |q|²] for independent normal q_k with these variances. These are the depolarization factors of an
/// ellipsoid with the semi-axes 1 / √variance.
Point depolarization_factors(const Point& variances, int dimension) {
  const double largest = std::ranges::max(variances);
  // With no variance along one axis, the ellipsoid is an elliptic cylinder.
  if (std::ranges::min(variances) < kFlatSpectrum * largest) {
    Point factors{};
    for (int k = 0; k < dimension; ++k)
      factors[k] = variances[k] < kFlatSpectrum * largest ? 0 : std::sqrt(variances[k]);
    return 1 / (factors[0] + factors[1] + factors[2]) * factors;
  }
  const double x = largest / variances[0];
  const double y = largest / variances[1];
  const double z = largest / variances[2];
  const auto carlson = [](double a, double b, double c) {
    using boost::math::policies::promote_double;
    return boost::math::ellint_rd(a, b, c, boost::math::policies::policy<promote_double<false>>());
  };
  return std::sqrt(x * y * z) / 3 * Point{carlson(y, z, x), carlson(z, x, y), carlson(x, y, z)};
}

}  // namespace

FilteredSpectrum::FilteredSpectrum(const Matern& matern)
    : dimension_(matern.dimension), map_(matern.to_unit_range()) {
  const double nu = matern.smoothness;
  for (int k = 0; k < kMixtureNodes; ++k) {
    const double t = std::exp(kLargestLogT - k * kLogStep);
    nodes_.push_back({t, kLogStep * std::pow(t, nu) * std::exp(-t) / std::tgamma(nu)});
  }
  nodes_.back().weight /= -std::expm1(-nu * kLogStep);
}

double FilteredSpectrum::lost_share(const Point& widths, double t) const {
  double excess = 0;  // Of the product over 1, which keeps its digits where the widths are small.
  for (int k = 0; k < dimension_; ++k) excess += (1 + excess) * widths[k] * widths[k] / t;
  return excess / (1 + excess + std::sqrt(1 + excess));
}

double FilteredSpectrum::lost_variance(const Point& widths) const {
  double sum = 0;
  for (const auto [t, weight] : nodes_) sum += weight * lost_share(widths, t);
  return sum;
}

LinearMap FilteredSpectrum::gaussian_depolarization(const Point& variances, const Point& conductivity) const {
  // The wave vector is mapᵀ ω.
  LinearMap covariance{};
  for (int k = 0; k < dimension_; ++k) {
    for (int i = 0; i < dimension_; ++i) {
      for (int j = 0; j < dimension_; ++j)
        covariance[i][j] +=
            std::sqrt(conductivity[i] * conductivity[j]) * map_[k][i] * map_[k][j] * variances[k];
    }
  }
  PrincipalAxes principal(covariance, dimension_);
  principal.values = depolarization_factors(principal.values, dimension_);
  return principal.tensor();
}

LinearMap FilteredSpectrum::kept_depolarization(double t, const Point& widths, const Medium& medium) const {
  LinearMap sum{};
  // Along each axis the Gaussian has a constant part and a varying part. Bit k of `varies` picks one.
  for (unsigned varies = 1; varies < 1U << dimension_; ++varies) {
    double share = 1;
    Point variances{};
    for (int k = 0; k < dimension_; ++k) {
      const double squared = t + widths[k] * widths[k];
      const double kept = std::sqrt(t / squared);
      const double constant =
          std::sqrt(t / (squared + kMeanFilter * medium.thickness[k] * medium.thickness[k]));
      const bool varying = (varies >> k & 1) != 0;
      share *= varying ? kept - constant : constant;
      variances[k] = varying ? 1 / squared : 0;
    }
    add_multiple(sum, share, gaussian_depolarization(variances, medium.conductivity));
  }
  return sum;
}

LinearMap FilteredSpectrum::first_order_depolarization(const Point& widths, const Medium& medium) const {
  const double lost = lost_variance(widths);
  LinearMap sum{};
  for (std::size_t k = 0; k < nodes_.size(); k += kDepolarizationStride) {
    const auto [t, weight] = nodes_[k];
    if (weight * lost_share(widths, t) < kNegligibleShare * lost) continue;
    add_multiple(sum, weight, kept_depolarization(t, {}, medium));
    add_multiple(sum, -weight, kept_depolarization(t, widths, medium));
  }
  const double trace = sum[0][0] + sum[1][1] + sum[2][2];
  if (!(trace > 0)) return gaussian_depolarization({1, 1, 1}, medium.conductivity);
  for (Point& row : sum) row = 1 / trace * row;
  return sum;
}

// With C the covariance along the axis and ⟨·⟩ the mean over pairs of points, the average of u has the
// variance σ² ⟨C⟩. A lognormal with the moments of the average of e^u has the logarithmic variance
// log ⟨exp(σ² C)⟩.
FilteredSpectrum::Average FilteredSpectrum::average_along(int axis, const Point& widths,
                                                          const Medium& medium) const {
  std::array<double, kDistances> distances{};
  for (int i = 0; i < kDistances; ++i) distances[i] = std::exp(-(i + 0.5) * kLogDistanceStep);
  std::array<double, kDistances> covariances{};
  for (std::size_t k = 0; k < nodes_.size(); k += 2) {
    const auto [t, weight] = nodes_[k];
    const double decay = std::pow(medium.thickness[axis], 2) / (4 * (t + widths[axis] * widths[axis]));
    const double kept = 2 * weight * (1 - lost_share(widths, t));
    for (int i = kDistances; i-- > 0 && kept > kLeastLoss;) {
      const double exponent = decay * distances[i] * distances[i];
      if (exponent > kNegligibleExponent) break;
      covariances[i] += kept * std::exp(-exponent);
    }
  }
  double pairs = 0;
  double linear = 0;
  double exponential = 0;  // Relative to the largest term, which is the last.
  for (int i = 0; i < kDistances; ++i) {
    const double weight = distances[i] * (1 - distances[i]);
    pairs += weight;
    linear += weight * covariances[i];
    exponential += weight * std::exp(medium.variance * (covariances[i] - covariances.back()));
  }
  return {linear / pairs,
          covariances.back() + std::log(exponential / pairs) / medium.variance - linear / pairs};
}

LinearMap FilteredSpectrum::depolarization(const Point& widths, const Medium& medium) const {
  return with_depth_average(first_order_depolarization(widths, medium), widths, medium);
}

LinearMap FilteredSpectrum::with_depth_average(LinearMap tensor, const Point& widths,
                                               const Medium& medium) const {
  const double lost = lost_variance(widths);
  if (dimension_ == 1 || lost < kLeastLoss || medium.variance < kLeastLoss) return tensor;

  std::array<Average, 3> whole{{{1, 0}, {1, 0}, {1, 0}}};
  for (int axis = 0; axis < dimension_; ++axis) whole[axis] = average_along(axis, {}, medium);
  const LinearMap varying = gaussian_depolarization({1, 1, 1}, medium.conductivity);
  // The excess acts as a part that is constant along the axis, as far as it varies along the others.
  for (int axis = 0; axis < dimension_; ++axis) {
    const double excess = whole[axis].excess - average_along(axis, widths, medium).excess;
    const double share =
        excess / lost * (1 - whole[(axis + 1) % 3].variance * whole[(axis + 2) % 3].variance);
    Point constant{1, 1, 1};
    constant[axis] = 0;
    add_multiple(tensor, share, gaussian_depolarization(constant, medium.conductivity));
    add_multiple(tensor, -share, varying);
  }
  return tensor;
}

}  // namespace mlqmc::inline problems
