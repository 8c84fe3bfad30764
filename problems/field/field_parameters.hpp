#pragma once

#include "problems/fem/spatial_function.hpp"
#include "problems/field/covariance.hpp"

namespace mlqmc {

/// The mean and the standard deviation of a field at some sites.
struct FieldMoments {
  std::vector<double> means;
  std::vector<double> deviations;
};

/// The Gaussian field u = mean + deviation · (a Matérn field of variance 1).
struct FieldParameters {
  Matern matern;
  SpatialFunction mean = 0;
  SpatialFunction variance = 1;
  bool lognormal = false;  ///< Whether those two are of e^u.

  [[nodiscard]] bool is_stationary() const { return mean.constant() && variance.constant(); }
  /// Of u.
  [[nodiscard]] FieldMoments at(const Mesh& mesh, std::size_t count,
                                const std::function<CellPoint(Index)>& site) const;
};

}  // namespace mlqmc
