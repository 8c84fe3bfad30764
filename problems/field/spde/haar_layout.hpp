#pragma once

#include "geometry/supermesh/grid.hpp"
#include "problems/field/covariance.hpp"
#include "sampling/haar.hpp"

namespace mlqmc {

/// The part of the white noise that is given by Haar coefficients: its mean over each cell of a grid.
/// Scaled to variance 1, those means are independent whatever the cells' sizes, so any grid is exact.
struct HaarLayout {
  HaarBasis basis;
  Grid grid;
  std::vector<Index> order;  ///< All coefficients, most important first.
  std::size_t quasi_count;   ///< How many of them take quasi-random inputs.

  [[nodiscard]] std::size_t pseudo_count() const { return basis.size() - quasi_count; }
  /// The scaled mean on each grid cell, from the quasi-random and the pseudo-random coefficients.
  void cell_values(std::span<const Pack> quasi, std::span<const Pack> pseudo, std::span<Pack> means) const;
};

/// The paper's choice: a uniform grid on the box, and coefficients by total degree.
HaarLayout total_degree_layout(const HaarBasis& basis, const Box& box);

/// A grid that is uniform on and near the domain and does not resolve the rest of the box, with coefficients
/// ranked by their influence on the field in the domain.
HaarLayout ranked_layout(int level, const Box& domain, const Matern& matern);

}  // namespace mlqmc
