// The share ρ of its rate Q that a well under a water table can deliver.
//
// Kirchhoff's potential on the well's wall is Φ_w = Φ_h - ρ Q κ, where Φ_h is what the nodes give on its
// axis, and κ is the resistance of its near field. The wall cannot be lower than dry, Φ_w ≥ 0, so
//
//   ρ = min(1, Φ_h / (Q κ)).
//
// A well without a radius, or wider than about a seventh of the cells, has no κ above 0. It dries with its
// nodes, like any other sink.
#pragma once

#include "problems/diffusion/flow_operator.hpp"

namespace mlqmc::inline problems {

/// One well of a FlowOperator with linear elements, which must outlive it.
class DryingWell {
 public:
  DryingWell(const FunctionSpace& space, const FlowOperator& flow, const LoadRates::PlacedWell& placed,
             bool has_wall);

  /// Its state in one batch.
  struct State {
    Pack rate;                            ///< Q
    Pack resistance;                      ///< Q κ
    std::vector<Pack> loads;              ///< At its rows, for the full rate.
    Pack share;                           ///< ρ
    Pack conductance;                     ///< ∂(ρ Q)/∂Φ_h
    std::vector<Pack> share_derivatives;  ///< ∂ρ/∂x at the nodes of its axis.
  };

  [[nodiscard]] const LoadRates::PlacedWell& placed() const { return *placed_; }
  /// The unknowns that it loads.
  [[nodiscard]] std::span<const Index> rows() const { return rows_; }
  /// The nodes around its axis, with their weights.
  [[nodiscard]] std::span<const Entry> axis() const { return axis_; }

  void set_rates(std::span<const Pack> coefficient, std::span<const Pack> rates, State& state) const;
  /// Sets ρ and its derivatives.
  void set_share(const SaturatedZone& zone, State& state) const;

 private:
  const LoadRates::PlacedWell* placed_;
  bool has_wall_;
  std::vector<Index> rows_;
  CsrMatrix loads_;  ///< From the rates.
  std::vector<Entry> axis_;
};

}  // namespace mlqmc::inline problems
