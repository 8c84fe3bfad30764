#include "problems/field/uncertain_lengths.hpp"

#include <fmt/core.h>

namespace mlqmc::inline problems {
namespace {

/// Normal scores of a parameter. The outer ones cut off a probability of 1e-6.
constexpr std::array kRangeScores{-4.75, -2.5, -1.0, 1.0, 2.5, 4.75};
/// The means of the normal distribution's outer thirds lie at ± this score.
constexpr double kScoreOfThird = 1.09;
/// Up to this many times its longest length, a series has the covariance to a few parts in a thousand.
constexpr double kMostBeyondRange = 2;
constexpr double kWidestLengthRange = 1e12;

CellPoint no_place(Index /*point*/) { return {kNoIndex, {}}; }

}  // namespace

UncertainLengths::UncertainLengths(std::vector<SpatialFunction> lengths, int dimension,
                                   std::span<const InputDistribution> priors)
    : functions_(std::move(lengths)), nowhere_{.dimension = dimension}, representatives_(3, {1, 1, 1}) {
  for (const SpatialFunction& function : functions_) lengths_.emplace_back(function, nowhere_, 1, no_place);
  for (int axis = 0; axis < dimension; ++axis) find_range(axis, priors);
}

// The parameters' factors multiply. For the range all are extreme at once, and for the representatives their
// logarithms add like independent errors.
void UncertainLengths::find_range(int axis, std::span<const InputDistribution> priors) {
  const SpatialFunction& function = functions_[function_of(axis)];
  const Variables& medians = function.variables();
  const auto ratio_at = [&](std::size_t parameter, double score) {
    std::vector<double> values = medians.values;
    values[parameter] = priors[parameter].from_normal(score);
    return function.with_values(values).at(nowhere_, 1, no_place)[0] /
           lengths_[function_of(axis)].typical()[0];
  };
  double below = 0;
  double above = 0;
  for (std::size_t k = 0; k < medians.names.size(); ++k) {
    if (!function.depends_on(medians.names[k])) continue;
    LengthRange own;
    for (const double score : kRangeScores) {
      const double ratio = ratio_at(k, score);
      own = {std::min(own.shortest, ratio), std::max(own.longest, ratio)};
    }
    ranges_[axis] = {ranges_[axis].shortest * own.shortest, ranges_[axis].longest * own.longest};
    const auto [least, most] = std::minmax({ratio_at(k, -kScoreOfThird), 1.0, ratio_at(k, kScoreOfThird)});
    below = std::hypot(below, std::log(least));
    above = std::hypot(above, std::log(most));
  }
  representatives_.front()[axis] = std::exp(-below);
  representatives_.back()[axis] = std::exp(above);
  if (ranges_[axis].longest <= kWidestLengthRange * ranges_[axis].shortest) return;
  throw std::invalid_argument(fmt::format(
      R"({}: its values span more than a factor of {:g}; bound its parameters with "min" and "max")",
      function.path(), kWidestLengthRange));
}

LengthRatios UncertainLengths::ratios(const ParameterBatch& parameters) const {
  LengthRatios ratios;
  ratios.fill(Pack::filled(1));
  for (int axis = 0; axis < nowhere_.dimension; ++axis) {
    const BatchFunction& length = lengths_[function_of(axis)];
    length.evaluate(parameters, {&ratios[axis], 1});
    ratios[axis] = ratios[axis] / Pack::filled(length.typical()[0]);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (ratios[axis][lane] <= kMostBeyondRange * ranges_[axis].longest) continue;
      parameters.errors->fail(
          lane,
          fmt::format(R"({}: it is {:.4g} in this sample, but the field was set up for at most {:.4g}; )"
                      R"(bound it with min(), or its parameters with "min" and "max")",
                      functions_[function_of(axis)].path(), ratios[axis][lane] * length.typical()[0],
                      ranges_[axis].longest * length.typical()[0]));
    }
  }
  return ratios;
}

Matern with_scaled_lengths(Matern matern, const Point& ratios) {
  matern.correlation_length *= ratios[0];
  for (int axis = 1; axis < matern.dimension; ++axis) matern.stretch[axis] *= ratios[axis] / ratios[0];
  return matern;
}

}  // namespace mlqmc::inline problems
