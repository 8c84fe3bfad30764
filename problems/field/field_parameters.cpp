#include "problems/field/field_parameters.hpp"

#include <cmath>

namespace mlqmc::inline problems {

FieldMoments FieldParameters::at(const Mesh& mesh, std::size_t count,
                                 const std::function<CellPoint(Index)>& point_at) const {
  if (count == 0) return {};
  const std::size_t different = is_stationary() ? 1 : count;
  FieldMoments moments{mean.at(mesh, different, point_at), variance.at(mesh, different, point_at)};
  for (std::size_t k = 0; k < different; ++k) {
    double& m = moments.means[k];
    double& v = moments.deviations[k];
    std::tie(m, v) = lognormal ? moments_of_logarithm(m, v) : std::pair{m, std::sqrt(v)};
  }
  if (!is_stationary()) return moments;
  return {large_vector(count, moments.means[0]), large_vector(count, moments.deviations[0])};
}

}  // namespace mlqmc::inline problems
