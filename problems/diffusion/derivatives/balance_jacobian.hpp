// How the water balances of the nodes change with the coefficient a, at fixed heads p and loads. A node's
// balance is the residual r_i of a FlowOperator, or the flux q_i if its head is fixed. For both,
//
//   ∂/∂a_k = -Σ_j K^k_ij (p_j - p_i),
//
// where K^k is the term of quadrature point k in the stiffness matrix.
#pragma once

#include "problems/diffusion/flow_operator.hpp"

namespace mlqmc::inline problems {

/// The matrix G of those derivatives, with a row for each place in a solution and a column for each point.
class BalanceJacobian {
 public:
  explicit BalanceJacobian(const FlowOperator& flow);

  [[nodiscard]] std::size_t rows() const { return points_.size(); }
  /// Takes the derivatives by variables t_k with ∂a_k/∂t_k = `slopes`.
  void set_state(std::span<const Pack> solution, std::span<const Pack> slopes);

  /// y = G t for a block of directions that all samples share. They are the lanes of t from `first` on.
  void multiply(std::span<const Pack> t, std::size_t first, std::span<Block> y) const;
  /// t += Gᵀ y
  void add_transposed_product(std::span<const Pack> y, std::span<Pack> t) const;

 private:
  AdjacencyList<Index> points_;  ///< The pattern of G.
  CsrMatrix stiffness_;          ///< For each of its entries, the K^k_ij by j.
  std::vector<Pack> values_;
};

}  // namespace mlqmc::inline problems
