#pragma once

#include <memory>

#include "problems/fem/spatial_function.hpp"
#include "problems/field/covariance.hpp"

namespace mlqmc::inline problems {

class FieldTransform;
class UncertainLengths;

/// The mean and the standard deviation of a field at some points.
struct FieldMoments {
  std::vector<double> means;
  std::vector<double> deviations;
};

/// The mean and the standard deviation of ln a, for a lognormal a with this mean and variance.
inline std::pair<double, double> moments_of_logarithm(double mean, double variance) {
  const double v = std::log1p(variance / mean / mean);
  return {std::log(mean) - v / 2, std::sqrt(v)};
}

/// The Gaussian field u = mean + deviation · (a Matérn field of variance 1).
struct FieldParameters {
  Matern matern;
  SpatialFunction mean = 0;
  SpatialFunction variance = 1;
  bool lognormal = false;  ///< Whether the mean and the variance are those of e^u rather than of u.
  std::shared_ptr<const UncertainLengths> lengths;  ///< Null unless they name parameters.
  /// It gives the logarithm of the coefficient; null for u itself.
  std::shared_ptr<const FieldTransform> transform;

  [[nodiscard]] bool is_stationary() const { return mean.is_uniform() && variance.is_uniform(); }
  [[nodiscard]] bool is_uncertain() const { return mean.is_uncertain() || variance.is_uncertain(); }
  /// The moments of u at `point_at(0)`, …, `point_at(count - 1)`, for the parameters' typical values.
  [[nodiscard]] FieldMoments at(const Mesh& mesh, std::size_t count,
                                const std::function<CellPoint(Index)>& point_at) const;
};

}  // namespace mlqmc::inline problems
