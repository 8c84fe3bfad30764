// Linear maps of space, and symmetric tensors.
#pragma once

#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline problems {

/// By rows.
using LinearMap = std::array<Point, 3>;

using geometry::operator*;

inline Point operator*(const LinearMap& map, const Point& point) {
  return {dot(map[0], point), dot(map[1], point), dot(map[2], point)};
}

inline void add_multiple(LinearMap& sum, double factor, const LinearMap& term) {
  for (int i = 0; i < 3; ++i) sum[i] = sum[i] + factor * term[i];
}

/// A symmetric tensor as Σ_k values_k axes_k axes_kᵀ, with orthonormal axes.
struct PrincipalAxes {
  /// Of the leading rows and columns. A diagonal tensor keeps the coordinate axes exactly.
  PrincipalAxes(const LinearMap& symmetric, int dimension);

  [[nodiscard]] LinearMap tensor() const {
    LinearMap result{};
    for (int k = 0; k < 3; ++k) {
      for (int i = 0; i < 3; ++i) result[i] = result[i] + values[k] * axes[k][i] * axes[k];
    }
    return result;
  }

  Point values{};
  LinearMap axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
};

}  // namespace mlqmc::inline problems
