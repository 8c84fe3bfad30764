// The flux out of the domain at each fixed node i,
//
//   q_i = -(A p)_i = Σ_j a_ij (p_i - p_j),
//
// which holds because the rows of the whole stiffness matrix add up to 0.
//
// Next to a boundary in sand that feeds clay, p_i - p_j may be too small for the digits of p. So the solution
// is kept in two parts, a base and a correction e, and the flux is q_i(base) - Σ_j a_ij e_j.
#pragma once

#include "problems/diffusion/forcing.hpp"
#include "problems/fem/cell_matrices.hpp"

namespace mlqmc::inline problems {

/// The entries a_ij of the stiffness matrix in the rows of the fixed nodes.
struct FixedCouplings {
  /// For each fixed node, the places j in a solution. Those that always have the same head are left out.
  AdjacencyList<Index> neighbours;
  CsrMatrix map;                                    ///< From the coefficient to the a_ij.
  std::vector<std::pair<Index, Index>> leak_slots;  ///< Each a_ij that is minus a conductance, and that leak.
};

/// `positions` has each basis function's place in a solution.
FixedCouplings fixed_couplings(const FunctionSpace& space, const Forcing& forcing,
                               std::span<const Index> positions, const CellTensors& tensors);

/// The fluxes of one batch. Its results have a pack for each fixed node, and last until the next call.
class BoundaryFluxes {
 public:
  explicit BoundaryFluxes(const FixedCouplings& couplings);

  void set_coefficient(std::span<const Pack> coefficient, std::span<const Pack> conductances);
  /// Sets the base solution, which is 0 if empty, and subtracts its fluxes from the unknowns' residual.
  void set_base(std::span<const Pack> unknowns, std::span<const Pack> fixed_heads, std::span<Pack> residual);

  /// The fluxes of the base plus a correction.
  std::span<const Pack> corrected(std::span<const Pack> correction);
  /// Σ_j |a_ij e_j|, to which the rounding error of `corrected` is proportional.
  std::span<const Pack> magnitudes(std::span<const Pack> correction);

  struct Step {
    std::span<const Pack> fluxes;
    std::span<const Pack> changes;  ///< In the last step.
  };
  /// For a correction that is still being computed.
  Step at(const Iterate& iterate);

  /// Calls `visit(i, j, a_ij)` for each coupling of a fixed node to one of the `unknowns`.
  template <class Visit>
  void for_each_coupling(std::size_t unknowns, const Visit& visit) const {
    const auto& [offsets, columns] = couplings_->neighbours;
    for (std::size_t i = 0; i < base_.size(); ++i) {
      for (Index slot = offsets[i]; slot < offsets[i + 1] && columns[slot] < unknowns; ++slot)
        visit(i, columns[slot], values_[slot]);
    }
  }

 private:
  const FixedCouplings* couplings_;
  std::vector<Pack> values_;
  std::vector<Pack> base_;
  std::vector<Pack> fluxes_;
  std::vector<Pack> scratch_;
};

}  // namespace mlqmc::inline problems
