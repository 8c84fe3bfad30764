#pragma once

#include "geometry/supermesh/grid.hpp"
#include "problems/field/covariance.hpp"
#include "sampling/haar.hpp"

namespace mlqmc::inline problems {

/// The Haar part W_L of the white noise, which is its L² projection on the functions that are constant on
/// each cell □_k of the Haar mesh (Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), §4.1,
/// Lemma 4.1):
///
///     W_L = Σ z_ln H_ln over the wavelets H_ln up to level L, eq. (15), with independent standard normals z.
///
/// We work with its values w̄_k scaled to variance 1, √|□_k| w̄_k. They are an orthogonal transform of z, and
/// are independent standard normals whatever the sizes of the cells. So, unlike the paper's, the Haar mesh
/// need not be uniform.
struct HaarLayout {
  HaarBasis basis;
  Grid grid;                 ///< The Haar mesh, Definition 4.1.
  std::vector<Index> order;  ///< All coefficients, most important first.
  std::size_t quasi_count;   ///< How many of them are quasi-random.

  [[nodiscard]] std::size_t pseudo_count() const { return basis.size() - quasi_count; }
  /// Steps 2 and 3 of the paper's algorithms: writes √|□_k| w̄_k for z = [quasi, pseudo]. It evaluates
  /// eq. (25) by a fast transform. That sum must start at level -1, not at 0 as printed.
  void cell_values(std::span<const Pack> quasi, std::span<const Pack> pseudo, std::span<Pack> values) const;
  /// The inverse and the transpose of that. It overwrites the values.
  void coefficients(std::span<Pack> values, std::span<Pack> quasi, std::span<Pack> pseudo) const;
};

/// The paper's choice: a uniform Haar mesh of the box, and coefficients ordered by total degree, eq. (23).
HaarLayout total_degree_layout(const HaarBasis& basis, const Box& box);

/// Our choice, which spends no quasi-random inputs on the far padding. The Haar mesh is uniform on and near
/// the domain, and its outermost cells take the rest of the box. Wavelets are ranked by an estimate of the
/// variance that they give the field on the domain,
///
///     Π_axes overlap · (1 + Σ_axes (wave number / κ)²)^-2k,
///
/// where the overlap is the mean of exp(-2κ · distance to the domain) over the wavelet's support, and the
/// second factor is the Matérn spectrum. Along each axis, κ is divided by the field's reach along it.
HaarLayout ranked_layout(int level, const Box& domain, const Matern& matern);

}  // namespace mlqmc::inline problems
