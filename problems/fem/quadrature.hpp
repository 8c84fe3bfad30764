#pragma once

#include <vector>

#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline problems {

struct QuadraturePoint {
  Barycentric at;
  double weight;  ///< Positive; a rule's weights add up to 1.
};

/// Stroud's conical product of Gauss–Jacobi rules on a simplex: n^d points, exact for degree 2n - 1.
/// With n = 1 it is the centroid.
std::vector<QuadraturePoint> gauss_rule(int dimension, int n);

}  // namespace mlqmc::inline problems
