#include "problems/diffusion/balance/drying_well.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

DryingWell::DryingWell(const FunctionSpace& space, const FlowOperator& flow,
                       const LoadRates::PlacedWell& placed, bool has_wall)
    : placed_(&placed), has_wall_(has_wall), axis_(placed.well.axis_weights(space, flow.positions())) {
  const auto is_own = [&](const Entry& entry) {
    return entry.column >= placed.first && entry.column < placed.first + placed.well.size();
  };
  for (Index row = 0; row < flow.unknowns(); ++row) {
    if (std::ranges::none_of(flow.load_map()[row], is_own)) continue;
    rows_.push_back(row);
    std::ranges::copy_if(flow.load_map()[row], std::back_inserter(loads_.items), is_own);
    loads_.close_row();
  }
}

void DryingWell::set_rates(std::span<const Pack> coefficient, std::span<const Pack> rates,
                           State& state) const {
  state.rate = rates[placed_->first];
  state.resistance = has_wall_ ? larger(state.rate, {}) * placed_->well.wall_resistance(coefficient) : Pack{};
  state.loads.resize(rows_.size());
  multiply(loads_, rates, state.loads);
}

void DryingWell::set_share(const SaturatedZone& zone, State& state) const {
  const Pack potential = zone.potential(axis_);
  const LaneMask is_limited = lanes_where(std::less(), potential, state.resistance);
  state.share = select_lanes(is_limited, potential / state.resistance, Pack::filled(1));
  state.conductance = select_lanes(is_limited, state.rate / state.resistance, {});
  state.share_derivatives.clear();
  for (const auto [node, weight] : axis_)
    state.share_derivatives.push_back(
        select_lanes(is_limited, weight * zone.thickness(node) / state.resistance, {}));
}

}  // namespace mlqmc::inline problems
