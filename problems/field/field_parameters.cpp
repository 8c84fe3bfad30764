#include "problems/field/field_parameters.hpp"

#include <cmath>

namespace mlqmc {

FieldMoments FieldParameters::at(const Mesh& mesh, std::size_t count,
                                 const std::function<CellPoint(Index)>& point_at) const {
  const std::size_t different = is_stationary() ? 1 : count;
  FieldMoments moments{mean.at(mesh, different, point_at), variance.at(mesh, different, point_at)};
  for (std::size_t k = 0; k < different; ++k) {
    double& m = moments.means[k];
    double& v = moments.deviations[k];
    if (lognormal) {
      v = std::log1p(v / m / m);
      m = std::log(m) - v / 2;
    }
    v = std::sqrt(v);
  }
  if (!is_stationary()) return moments;
  return {std::vector(count, moments.means[0]), std::vector(count, moments.deviations[0])};
}

}  // namespace mlqmc
