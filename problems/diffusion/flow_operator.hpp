// The Galerkin finite element form of -∇·(a K ∇p) = f, for a coefficient a at the quadrature points and a
// fixed tensor K in each cell. Its residual at the unknown heads x is
//
//   r = f - A x - Σ_j A_ij g_j,  A_ij = ∫ a K ∇φ_i · ∇φ_j,
//
// where g are the heads of the FixedNodes. The matrix is linear in a, and the load in the LoadRates, so each
// is assembled by one sparse product. A driver, such as SteadyDriver, solves with it.
#pragma once

#include "problems/diffusion/boundary_fluxes.hpp"
#include "problems/diffusion/saturated_zone.hpp"

namespace mlqmc::inline problems {

/// The flow of one batch, as a driver leaves it.
struct FlowState {
  std::span<const Pack> solution;            ///< x and then g, minus the operator's offset.
  std::span<const Pack> boundary_fluxes;     ///< -(A p)_i, the flux out of the domain, at the FixedNodes.
  std::span<const Pack> rates;               ///< The LoadRates of the sources and wells.
  const SaturatedZone* saturated = nullptr;  ///< Null without a water table.
  /// What drawdown is measured from: the initial state, or the steady one without wells. It has no fluxes.
  const FlowState* reference = nullptr;
};

/// `scale` times `shape` at each quadrature point. No shape means 1.
struct TypicalCoefficient {
  std::vector<double> shape;
  double scale = 1;
};

/// A for the typical coefficient, over its scale. A solver is set up from it.
CsrMatrix reference_matrix(const CellStiffness& cells, const FixedNodes& fixed, std::span<const Index> free,
                           const TypicalCoefficient& typical);

class FlowOperator {
 public:
  /// It takes the order and the pattern of a solver for the `free` nodes, which must outlive it.
  FlowOperator(const CellStiffness& cells, const Forcing& forcing, std::span<const Index> free,
               const Solver& solver);

  /// The quadrature points, in the order in which it takes the coefficient, and so reads memory in sequence.
  [[nodiscard]] std::span<const Index> point_order() const { return point_order_; }
  /// For each basis function, its place in a solution.
  [[nodiscard]] std::span<const Index> positions() const { return positions_; }
  [[nodiscard]] std::size_t unknowns() const { return load_map_.size(); }
  /// Subtracted from the heads, so that round-off scales with their range.
  [[nodiscard]] double offset() const { return fixed_.typical().offset[0]; }

  // Its parts, for a NodalBalance and for derivatives.
  [[nodiscard]] const FixedNodes& fixed() const { return fixed_; }
  [[nodiscard]] const LoadRates& rates() const { return rates_; }
  [[nodiscard]] const AdjacencyList<Index>& pattern() const { return *pattern_; }
  [[nodiscard]] const CsrMatrix& matrix_map() const { return matrix_map_; }
  [[nodiscard]] const CsrMatrix& load_map() const { return load_map_; }
  [[nodiscard]] const FixedCouplings& couplings() const { return couplings_; }

  /// The operator of one batch at a time.
  class Worker {
   public:
    explicit Worker(const FlowOperator& flow);

    /// The coefficient must last while the operator is used.
    void assemble(std::span<const Pack> coefficient, const ParameterBatch& parameters);
    /// Writes r, and makes x the base solution of the boundary fluxes. An empty x is 0.
    void residual(std::span<const Pack> x, std::span<Pack> r);
    /// Uncertain fixed heads have each sample's own offset. This gives a solution the operator's.
    void shift_to_offset(std::span<Pack> solution) const;

    /// A = -∂r/∂x, in row-sum form. A row sum is then exactly 0 away from the fixed nodes.
    [[nodiscard]] std::span<const Pack> matrix();
    /// The same as MatrixSlots. A solver keeps its own copy, so most batches never need the whole.
    void write_matrix(std::size_t first, std::span<Pack> values) const;
    [[nodiscard]] std::span<const Pack> fixed_heads() const { return fixed_.heads; }
    [[nodiscard]] std::span<const Pack> rates() const { return rates_; }
    [[nodiscard]] BoundaryFluxes& boundary() { return boundary_; }

   private:
    const FlowOperator* flow_;
    BoundaryFluxes boundary_;
    FixedNodes::Data fixed_;
    std::vector<Pack> rates_;
    std::span<const Pack> coefficient_;
    std::vector<Pack> matrix_;  ///< Empty until it is asked for.
  };

 private:
  /// `dofs` has the basis function of each place in a solution.
  void add_terms(const CellStiffness& cells, std::span<const Index> dofs);

  FixedNodes fixed_;
  LoadRates rates_;
  const AdjacencyList<Index>* pattern_;
  std::vector<Index> positions_;
  std::vector<Index> point_order_;
  CsrMatrix matrix_map_;                             ///< From the coefficient to the matrix's slots.
  std::vector<std::pair<Index, Index>> leak_slots_;  ///< The row sums that leaks add to, ascending.
  CsrMatrix load_map_;                               ///< From the rates.
  FixedCouplings couplings_;
};

}  // namespace mlqmc::inline problems
