#include "problems/diffusion/upscaling_error.hpp"

#include "problems/diffusion/depolarization.hpp"
#include "problems/diffusion/transform_error.hpp"
#include "problems/field/uncertain_lengths.hpp"

namespace mlqmc::inline problems {
namespace {

constexpr double kSmoothFieldExcess = 0.1;
constexpr double kSmoothnessOfHalfTheExcess = 1.0 / 3;
/// The term xy of the triangles' excess on square cells, over its terms xx and yy.
constexpr double kCrossTermExcess = 1.75;

/// Upscaling removes the excess of second order in an unbounded medium. It leaves the share t / (1 + t), with
/// t = this · (1 + v), to the boundaries and to the next order.
constexpr double kNextOrderShare = 0.1;

/// The lost scales make a medium anisotropic, which changes g_i by up to σ² g_i (Σ g_j² - g_i) / 2. A
/// differential effective medium allows for at least this share of that.
constexpr double kEffectiveMediumShare = 0.5;

/// Upscaling takes the median of an uncertain variance or anisotropy, and so may miss this share of its
/// effect.
constexpr double kUncertainVarianceShare = 0.5;

/// A thickness in which no wave counts as constant.
constexpr double kUnbounded = 1e30;

double missed_share(const DiffusionParameters& parameters, const FieldParameters& field) {
  if (!parameters.upscaling) return 1;
  if (parameters.equation && parameters.equation->has_uncertain_anisotropy()) return kUncertainVarianceShare;
  return (field.lognormal ? field.is_uncertain() : field.variance.is_uncertain()) ? kUncertainVarianceShare
                                                                                  : 0;
}

/// The variance that a small cell lacks falls like the length to the power 2ν, or at most 2.
double share_missed_by_lengths(const Matern& matern, const Point& ratios) {
  double share = 0;
  for (const double ratio : ratios)
    share = std::max(share, std::abs(1 - std::pow(ratio, std::min(2 * matern.smoothness, 2.0))));
  return share;
}

}  // namespace

double lattice_excess(double smoothness, double share) {
  return kSmoothFieldExcess * smoothness / (smoothness + kSmoothnessOfHalfTheExcess) * share * (1 - share);
}

UpscalingError::UpscalingError(const DiffusionParameters& parameters, const FieldParameters& field,
                               const Mesh& mesh, const Point& domain_extent, const Point& ratios)
    : parameters_(&parameters),
      matern_(with_scaled_lengths(field.matern, ratios)),
      ratios_(ratios),
      spectrum_(matern_),
      missed_share_(
          std::min(missed_share(parameters, field) + share_missed_by_lengths(matern_, ratios), 1.0)),
      has_cross_term_(mesh.dimension == 2 && keeps_cross_term(matern_, domain_extent)) {
  Box bounds;
  for (const Point& vertex : mesh.vertices) bounds.include(map() * (vertex - mesh.vertices[0]));
  double longest = 0;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const double length = bounds.extent()[axis] / norm(map()[axis]);
    if (length > longest) path_length_ = bounds.extent()[axis];
    longest = std::max(longest, length);
  }
}

ScaleErrors UpscalingError::operator()(const Cell& cell) const {
  const double share = std::min(spectrum_.lost_variance(filter_widths(cell.extent, 1)), 1.0);
  if (parameters_->field.transform) {
    const Point typical = {cell.extent[0] * ratios_[0], cell.extent[1] * ratios_[1],
                           cell.extent[2] * ratios_[2]};
    const double upscaled = parameters_->upscaling ? spectrum_.lost_variance(filter_widths(typical, 1)) : 0;
    return transform_errors(*parameters_, *cell.whole, cell.place, {share, upscaled, share_of_path(cell)});
  }
  const double lost = cell.variance * share;
  const double resolved = cell.variance - lost;
  ScaleErrors errors{.coefficient = missed_share_ * lost / 2,
                     .field_square = parameters_->upscaling || lost == 0 ? 0 : share};
  if (!parameters_->equation) return errors;
  if (matern_.dimension == 1) {
    // The mean resistance is exact, but it lacks variance: that of e^-u beyond its linear term.
    errors.conductivity =
        errors.coefficient + share_of_path(cell) * (std::exp(resolved) * std::expm1(lost) - lost) / 2;
  } else {
    errors.conductivity = element_error(cell, share) + medium_error(cell, share);
    // A particle starts in slow water more often than the flow does, and stays there for a correlation
    // length. The logarithm of its speed has about half the variance of u.
    errors.travel_time = share_of_path(cell) * std::exp(resolved / 2) * std::expm1(lost / 2);
  }
  return errors;
}

bool UpscalingError::corrects_triangles(const Cell& cell) const {
  return parameters_->upscaling && matern_.dimension == 2 && cell.degree == 1 &&
         parameters_->discretization.corrected_triangles;
}

/// Other elements have about the excess of linear triangles with as many nodes.
double UpscalingError::element_error(const Cell& cell, double share) const {
  const double excess = cell.variance * lattice_excess(matern_.smoothness, share);
  const double t = kNextOrderShare * (1 + cell.variance * (1 - share));
  const double left = std::max(t / (1 + t), missed_share_);
  if (corrects_triangles(cell)) return excess * (left + (has_cross_term_ ? 0 : kCrossTermExcess));
  return matern_.dimension == 3 && cell.degree == 1 ? excess * left : excess;
}

/// What the conductivity lacks of s (1/2 - g_i), along the axis where that is most.
double UpscalingError::medium_error(const Cell& cell, double share) const {
  const int dimension = matern_.dimension;
  const FilteredSpectrum::Medium medium{cell.anisotropy, {kUnbounded, kUnbounded, kUnbounded}, 0};
  const Point g =
      PrincipalAxes(spectrum_.depolarization(filter_widths(cell.extent, 1), medium), dimension).values;
  const double next_order = cell.variance / 2 * (corrects_triangles(cell) ? 1 - kEffectiveMediumShare : 1);
  double largest = 0;
  for (const double own : std::span(g).first(dimension)) {
    largest = std::max(
        {largest, missed_share_ * std::abs(0.5 - own), next_order * std::abs(own * (dot(g, g) - own))});
  }
  return cell.variance * share * largest;
}

/// The lost scales stay alike over a cell, or over two correlation lengths if that is less.
double UpscalingError::share_of_path(const Cell& cell) const {
  const double alike =
      std::min(std::ranges::max(cell.extent), 2 * matern_.kappa() * matern_.correlation_length);
  return std::min(alike / path_length_, 1.0);
}

}  // namespace mlqmc::inline problems
