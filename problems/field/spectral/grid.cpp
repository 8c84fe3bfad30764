#include "problems/field/spectral/grid.hpp"

#include <numbers>

#include "problems/field/rounded_lengths.hpp"
#include "problems/field/uncertain_lengths.hpp"
#include "problems/field/unresolved_variance.hpp"

namespace mlqmc::inline problems {
namespace {

/// An isotropic grid has at most so many steps along an axis, since the transform's table has their square.
constexpr double kMostIsotropicSteps = 4096;
/// The search for its spacing goes down by this factor.
constexpr double kSpacingReduction = 0.97;

template <class Map>
Box mapped_bounds(std::span<const Point> points, const Map& map) {
  Box bounds;
  for (const Point& point : points) bounds.include(map(point));
  return bounds;
}

/// Calls `visit(index, |ω|², the product of the weights)` for each choice of a frequency along each axis.
template <class Visit>
void for_each_frequency(const std::array<std::vector<Frequency>, 3>& axes, const Visit& visit) {
  std::size_t index = 0;
  for (const Frequency& z : axes[2]) {
    for (const Frequency& y : axes[1]) {
      for (const Frequency& x : axes[0])
        visit(index++, x.value * x.value + y.value * y.value + z.value * z.value,
              x.weight * y.weight * z.weight);
    }
  }
}

}  // namespace

SpectralBox::SpectralBox(const Matern& matern, const Mesh& coarsest, std::span<const Point> observations,
                         double growth, bool round_lengths, const UncertainLengths* lengths)
    : SpectralBox(matern, matern.to_unit_range(), coarsest, observations, growth, lengths) {
  if (!round_lengths || lengths != nullptr) return;
  const Matern rounded = with_rounded_lengths(matern);
  LinearMap map = matern.is_isotropic() ? Matern().axes : matern.axes;
  for (int axis = 0; axis < 3; ++axis) map[axis] = rounded.kappa() / rounded.stretch[axis] * map[axis];
  rounded_ = std::make_shared<const SpectralBox>(SpectralBox(rounded, map, coarsest, observations, growth));
}

SpectralBox::SpectralBox(const Matern& matern, const LinearMap& map, const Mesh& coarsest,
                         std::span<const Point> observations, double growth, const UncertainLengths* lengths)
    : matern_(matern), lengths_(lengths), map_(map), origin_(coarsest.vertices.front()) {
  Box bounds = mapped_bounds(coarsest.vertices, [&](const Point& x) { return scaled(x); });
  centre_ = 0.5 * (bounds.min + bounds.max);
  reach_ = 0.5 * bounds.extent();
  for (const Point& x : observations) {
    bounds.include(scaled(x));
    for (int axis = 0; axis < 3; ++axis)
      observed_reach_[axis] = std::max(observed_reach_[axis], std::abs(coordinates(x)[axis]));
  }
  for (int axis = 0; axis < matern.dimension; ++axis) {
    const LengthRange range = lengths != nullptr ? lengths->range(axis) : LengthRange();
    rules_.emplace_back(growth * bounds.extent()[axis], matern.smoothness, range.shortest, range.longest);
  }
}

GridShape SpectralBox::covering_shape(const Point& reach, const Point& steps,
                                      std::size_t least_points) const {
  GridShape shape;
  for (int axis = 0; axis < matern_.dimension; ++axis) {
    const double inner_steps = std::max(std::round(steps[axis]), 1.0);
    const double spacing = 2 * reach[axis] / inner_steps;
    const double outer_steps = std::max({(observed_reach_[axis] - reach[axis]) / spacing,
                                         (static_cast<double>(least_points) - inner_steps - 1) / 2, 0.0});
    shape.points[axis] = inner_steps + 1 + 2 * std::ceil(outer_steps);
    shape.spacing[axis] = spacing;
    shape.frequencies[axis] = rules_[axis].count(std::numbers::pi / spacing);
  }
  return shape;
}

GridShape SpectralBox::grid_shape(const Mesh& mesh, double subdivisions, std::size_t least_points) const {
  const Box bounds = mapped_bounds(mesh.vertices, [&](const Point& x) { return coordinates(x); });
  const Point cell = median_cell_extent(mesh, map_);
  Point reach{};
  Point steps{};
  for (int axis = 0; axis < matern_.dimension; ++axis) {
    reach[axis] = std::max(-bounds.min[axis], bounds.max[axis]);
    steps[axis] = 2 * reach[axis] / cell[axis] * subdivisions;
  }
  GridShape shape = covering_shape(reach, steps, least_points);
  if (rounded_) shape.frequencies = rounded_->grid_shape(mesh, subdivisions, least_points).frequencies;
  return shape;
}

GridShape SpectralBox::isotropic_shape(double points, std::size_t least_points) const {
  const auto count = [&](const Point& steps) { return (steps[0] + 1) * (steps[1] + 1) * (steps[2] + 1); };
  const double longest = std::ranges::max(reach_);
  Point reach{};
  for (int axis = 0; axis < matern_.dimension; ++axis)
    reach[axis] = std::max(reach_[axis], kFlatness * longest);
  Point steps = 1 / longest * reach;
  while (count(steps) < points && std::ranges::max(steps) < kSpacingReduction * kMostIsotropicSteps)
    steps = 1 / kSpacingReduction * steps;
  return covering_shape(reach, steps, least_points);
}

SpectralGrid::SpectralGrid(const SpectralBox& box, const GridShape& shape) : spacing_(shape.spacing) {
  const Matern& matern = box.matern();
  frequencies_.fill({{0, 1}});
  for (int axis = 0; axis < matern.dimension; ++axis) {
    frequencies_[axis] = box.rule(axis).lowest(static_cast<std::size_t>(shape.frequencies[axis]));
    points_[axis] = static_cast<std::size_t>(shape.points[axis]);
    modes_[axis] = 2 * frequencies_[axis].size();
    transforms_.emplace_back(frequencies_[axis], points_[axis], spacing_[axis]);
  }

  const double power = matern.smoothness + matern.dimension / 2.0;
  const double peak = std::tgamma(power) / std::tgamma(matern.smoothness) /
                      std::pow(std::numbers::pi, matern.dimension / 2.0);
  amplitudes_.resize(frequencies_[0].size() * frequencies_[1].size() * frequencies_[2].size());
  for_each_frequency(frequencies_, [&](std::size_t j, double squared, double weight) {
    amplitudes_[j] = std::sqrt(peak * std::pow(1 + squared, -power) * weight);
  });
}

void SpectralGrid::add_flat_spectrum(double variance) {
  double bandwidth = 0;
  for_each_frequency(frequencies_,
                     [&](std::size_t /*j*/, double /*squared*/, double weight) { bandwidth += weight; });
  for_each_frequency(frequencies_, [&](std::size_t j, double /*squared*/, double weight) {
    amplitudes_[j] = std::sqrt(amplitudes_[j] * amplitudes_[j] + variance * weight / bandwidth);
  });
}

Point SpectralGrid::position(const Point& y) const {
  Point position{};
  for (int axis = 0; axis < dimension(); ++axis) {
    const auto last = static_cast<double>(points_[axis] - 1);
    position[axis] = std::clamp(y[axis] / spacing_[axis] + last / 2, 0.0, last);
  }
  return position;
}

std::vector<double> SpectralGrid::covariances(const Counts& lags) const {
  std::vector<double> values(amplitudes_.size());
  std::ranges::transform(amplitudes_, values.begin(), [](double a) { return a * a; });
  // Each pass sums over the fastest axis and makes its lags the slowest.
  for (int axis = 0; axis < 3; ++axis) {
    const std::vector<Frequency>& own = frequencies_[axis];
    std::vector<double> cosines(own.size());
    std::vector<double> sums;
    for (std::size_t lag = 0; lag < lags[axis]; ++lag) {
      const double distance = static_cast<double>(lag) * spacing_[axis];
      std::ranges::transform(own, cosines.begin(),
                             [&](const Frequency& f) { return std::cos(f.value * distance); });
      for (std::size_t line = 0; line < values.size(); line += own.size())
        sums.push_back(std::inner_product(cosines.begin(), cosines.end(), &values[line], 0.0));
    }
    values = std::move(sums);
  }
  return values;
}

}  // namespace mlqmc::inline problems
