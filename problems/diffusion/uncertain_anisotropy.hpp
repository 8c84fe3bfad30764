// An anisotropy that depends on a sample's parameters. If that is d_i times the set-up's along axis i, the
// conductivity of a cell with the tensor K is
//
//   a √(d_i d_j) K_ij = a K + Σ_m a (f_m - 1) T_m,
//
// where each term T_m has one pair of entries ij and ji of K, and f_m = √(d_i d_j). So the matrix stays
// linear in one vector: the coefficient a at the quadrature points, followed by a (f_m - 1) for each term.
#pragma once

#include "problems/fem/batch_function.hpp"
#include "problems/fem/cell_matrices.hpp"

namespace mlqmc::inline problems {

/// The set-up takes an uncertain component this many times its median. An entry of the matrix is then 0 only
/// if it is so in every sample, and not because a right angle happens to meet an isotropic K.
inline constexpr Point kAnisotropyOffset{1.0001, 1.000041, 1.000073};

class UncertainAnisotropy {
 public:
  /// The functions must not vary within a region. It sets the `terms` of the tensors.
  UncertainAnisotropy(const FunctionSpace& space, std::span<const SpatialFunction> anisotropy,
                      CellTensors& tensors);

  /// From now on the quadrature points are in this order.
  void reorder(std::span<const Index> order);

  [[nodiscard]] std::size_t terms() const { return entries_.size(); }
  /// Fills in the values of the terms, after those at the quadrature points.
  void extend(const ParameterBatch& parameters, std::span<Pack> values) const;

 private:
  std::vector<BatchFunction> components_;
  std::vector<Index> value_of_point_;  ///< Its position in each of those.
  std::vector<std::array<int, 2>> entries_;
};

/// Adds the columns of the `terms` to a map from the coefficient to entries of the stiffness matrix. Its
/// columns are the quadrature points in this `order`. Row r sums the entries of one basis function,
/// `dof_of(r)`, with each other one times `weight(r, other)`.
void add_tensor_terms(const FunctionSpace& space, std::span<const CellTensors> terms,
                      std::span<const Index> order, const std::function<Index(Index)>& dof_of,
                      const std::function<double(Index, Index)>& weight, CsrMatrix& map);

}  // namespace mlqmc::inline problems
