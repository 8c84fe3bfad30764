#include "problems/diffusion/balance/balance_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/diffusion/balance/balance_kernels.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// Added to a divisor that may be 0.
constexpr double kTinyLength = 1e-100;
/// An edge's thickness is at most this many times that of the node that its water comes from.
constexpr double kMostDonorMultiple = 4;
/// A step that lowers the water table is at most 2 / (1 + √this) times Newton's.
constexpr double kLeastDiscriminant = 0.25;
/// In pseudo-time, a step of less than this share of the depth is Newton's own, which keeps a pond level.
constexpr double kSmallChange = 0.1;
/// A step leaves a wet node at least this share of its depth.
constexpr double kLeastKeptDepth = 0.1;

HWY_INLINE void accumulate_in(Pack& sum, const Reals& term) { store(load(sum) + term, sum); }

/// One end of an edge under a water table.
struct EdgeEnd {
  HWY_INLINE EdgeEnd(const Pack& x, const Pack& height)
      : depth(load(x)),
        thickness(min(depth, load(height))),
        headroom(load(height) - thickness),
        is_free(if_positive(depth - thickness, 0.0, 1.0)) {}

  Reals depth;
  Reals thickness;
  Reals headroom;
  Reals is_free;  ///< The derivative of the thickness.
};

/// s_ij, and its derivatives by the depths at both ends.
struct EdgeThickness {
  Reals value;
  Reals by_i;
  Reals by_j;
};

/// The water comes from i where `direction` is positive.
HWY_INLINE EdgeThickness thickness_between(const EdgeEnd& i, const EdgeEnd& j, const Reals& rise,
                                           const Reals& direction) {
  const Reals sum = i.thickness + j.thickness;
  const Reals inverse = 1.0 / (sum + kTinyLength);
  const Reals peclet = min((rise * inverse) * (rise * inverse), 1.0);
  const Reals theta = (1.0 - peclet) * (1.0 - peclet);

  // Where the head crosses the top along the edge, the mean thickness is more than that of the ends.
  const Reals headroom = i.headroom + j.headroom;
  const Reals excess = (i.depth - i.thickness) + (j.depth - j.thickness);
  const Reals confined = excess / (headroom + excess + kTinyLength);
  const Reals donor = if_positive(direction, i.thickness, j.thickness);
  const Reals gap = 0.5 * add_product(sum, headroom, confined) - donor;
  const Reals value = add_product(donor, theta, gap);

  const Reals if_free =
      0.5 * theta * (1.0 - confined * confined) + 4.0 * (1.0 - peclet) * peclet * inverse * gap;
  const Reals if_confined = 0.5 * theta * (1.0 - confined) * (1.0 - confined);
  const Reals over = value - kMostDonorMultiple * donor;
  const Reals as_donor = if_positive(over, kMostDonorMultiple, if_free + (1.0 - theta));
  const Reals as_recipient = if_positive(over, 0.0, if_free);
  const Reals above_top = if_positive(over, 0.0, if_confined);
  return {min(value, kMostDonorMultiple * donor),
          if_positive(i.is_free, if_positive(direction, as_donor, as_recipient), above_top),
          if_positive(j.is_free, if_positive(direction, as_recipient, as_donor), above_top)};
}

template <bool kHasWaterTable>
HWY_INLINE void node_terms(BalanceVectors& v, NodeSums& sums) {
  Reals flows = 0;
  Reals magnitudes = 0;
  Reals unmet = 0;
  const bool is_damped = v.damping != Pack{};
  const bool stores = !v.storages.empty();
  for (std::size_t i = 0; i < v.x.size(); ++i) {
    const Reals x = load(v.x[i]);
    Reals inflow = load(v.inflows[i]);
    Reals slope = load(v.leakances[i]);
    if constexpr (kHasWaterTable) {
      const Reals sink = max(0.0 - inflow, 0.0);
      const Reals wetness = x * (1 / v.dry_depth);
      const Reals share = if_positive(sink, min(wetness, 1.0), 1.0);
      const Reals in_ramp = if_positive(1.0 - wetness, 1 / v.dry_depth, 0.0);
      slope = add_product(share * slope, sink, in_ramp);
      unmet = add_product(unmet, sink, 1.0 - share);
      inflow = share * inflow;
      store(Reals(0), v.edge_diagonal[i]);
    }
    flows = flows + abs(inflow);
    if (stores) {
      Reals capacity = load(v.storages[i]);
      Reals volume = capacity * x;
      if constexpr (kHasWaterTable) {
        const Reals excess = max(x - load(v.heights[i]), 0.0);
        volume = add_product(load(v.yields[i]) * (x - excess), capacity, excess);
        capacity = if_positive(excess, capacity, load(v.yields[i]));
      }
      store(volume, v.volumes[i]);
      const Reals gain = v.inverse_step * (volume - load(v.base_volumes[i]));
      inflow = inflow - gain;
      flows = flows + abs(gain);
      slope = add_product(slope, v.inverse_step, capacity);
      magnitudes = add_product(magnitudes, v.inverse_step, abs(volume));
    }
    magnitudes = add_product(magnitudes, slope, abs(x));
    if (kHasWaterTable && is_damped) {
      const Reals inertia = load(v.damping) * load(v.conductance_sums[i]);
      inflow = subtract_product(inflow, inertia, x - load(v.anchors[i]));
      slope = slope + inertia;
    }
    store(inflow, v.residual[i]);
    store(slope, v.column_sums[i]);
  }
  store(flows, sums.flows);
  store(magnitudes, sums.magnitudes);
  store(unmet, sums.unmet);
}

}  // namespace

void node_terms_kernel(BalanceVectors& v, NodeSums& sums) {
  v.has_water_table() ? node_terms<true>(v, sums) : node_terms<false>(v, sums);
}

void confined_edges_kernel(const FlowEdge* edges, std::size_t first, std::size_t last, BalanceVectors& v,
                           Pack& magnitudes) {
  const Pack* conductances = v.conductances.data();
  const Pack* x = v.x.data();
  Pack* residual = v.residual.data();
  Reals sum = 0;
  for (std::size_t edge = first; edge < last; ++edge) {
    const auto [i, j] = edges[edge];
    const Reals flow = load(conductances[edge]) * (load(x[i]) - load(x[j]));
    sum = sum + abs(flow) + abs(load(conductances[edge]) * load(x[i]));
    accumulate_in(residual[i], 0.0 - flow);
    accumulate_in(residual[j], flow);
  }
  store(sum, magnitudes);
}

void unconfined_edges_kernel(const FlowEdge* edges, std::size_t first, std::size_t last, BalanceVectors& v,
                             Pack& magnitudes) {
  // What the least thickness would carry down a slope counts as round-off.
  const Reals round_off_thickness = v.least_thickness / kTermRoundOff;
  Reals sum = 0;
  for (std::size_t edge = first; edge < last; ++edge) {
    const auto [i, j] = edges[edge];
    const EdgeEnd from(v.x[i], v.heights[i]);
    const EdgeEnd to(v.x[j], v.heights[j]);
    const Reals c = load(v.conductances[edge]);
    const Reals rise = load(v.bottoms[i]) - load(v.bottoms[j]);
    const Reals drop = (from.depth - to.depth) + rise;
    const EdgeThickness s = thickness_between(from, to, rise, c * drop);
    const Reals flow = c * s.value * drop;
    const Reals forward = c * add_product(s.value + v.least_thickness, drop, s.by_i);
    const Reals backward = c * subtract_product(s.value + v.least_thickness, drop, s.by_j);
    sum = add_product(sum, abs(c) * s.value, from.depth + to.depth + abs(rise));
    sum = add_product(sum, abs(c * rise), round_off_thickness);
    accumulate_in(v.residual[i], 0.0 - flow);
    accumulate_in(v.residual[j], flow);
    accumulate_in(v.edge_diagonal[i], forward);
    accumulate_in(v.edge_diagonal[j], backward);
    store(forward, v.forward[edge]);
    store(backward, v.backward[edge]);
    if (!v.edge_thicknesses.empty()) store(s.value, v.edge_thicknesses[edge]);
  }
  store(sum, magnitudes);
}

void derivative_product_kernel(std::span<const FlowEdge> edges, const FlowDerivatives& a,
                               std::span<const Pack> x, Pack* product) {
  for (std::size_t i = 0; i < x.size(); ++i) store(load(a.column_sums[i]) * load(x[i]), product[i]);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    const auto [i, j] = edges[edge];
    const Reals flow =
        subtract_product(load(a.forward[edge]) * load(x[i]), load(a.backward[edge]), load(x[j]));
    accumulate_in(product[i], flow);
    accumulate_in(product[j], 0.0 - flow);
  }
}

void confined_step_kernel(std::span<const Pack> step, const Pack& length, BalanceVectors& v) {
  const Reals factor = load(length);
  for (std::size_t i = 0; i < step.size(); ++i)
    accumulate_in(v.x[i], if_positive(factor, factor * load(step[i]), 0.0));
}

void unconfined_step_kernel(std::span<const Pack> step, const Pack& length, BalanceVectors& v) {
  const Reals factor = load(length);
  const Reals in_ramp = v.dry_depth / 2;
  for (std::size_t i = 0; i < step.size(); ++i) {
    const Reals x = load(v.x[i]);
    const Reals height = load(v.heights[i]);
    const Reals change = factor * load(step[i]);
    const Reals diagonal = abs(load(v.edge_diagonal[i]) + load(v.column_sums[i]));
    Reals bend = if_positive(x - height, 0.0, change * load(v.curvatures[i]) / diagonal);
    bend = if_positive(min(load(v.damping), kSmallChange - abs(bend)), 0.0, bend);
    Reals next = x + 2.0 * change / (1.0 + sqrt(max(add_product(1.0, 2.0, bend), kLeastDiscriminant)));
    next = max(next, min(x + change, load(v.rims[i])));

    Reals floor = kLeastKeptDepth * x;
    if (v.inverse_step > 0) floor = min(floor, load(v.base_volumes[i]) / load(v.yields[i]));
    const Reals has_wet_sink = min(0.0 - load(v.inflows[i]), x - v.dry_depth);
    next = max(next, if_positive(has_wet_sink, max(floor, in_ramp), floor));
    if (v.inverse_step > 0) next = if_positive(x - height, max(next, height), next);
    store(if_positive(factor, next, x), v.x[i]);
  }
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(node_terms_kernel);
HWY_EXPORT(confined_edges_kernel);
HWY_EXPORT(unconfined_edges_kernel);
HWY_EXPORT(derivative_product_kernel);
HWY_EXPORT(confined_step_kernel);
HWY_EXPORT(unconfined_step_kernel);

NodeSums set_node_terms(BalanceVectors& v) {
  NodeSums sums;
  HWY_DYNAMIC_DISPATCH(node_terms_kernel)(v, sums);
  return sums;
}

Pack add_edge_terms(std::span<const FlowEdge> edges, std::size_t first, std::size_t last, BalanceVectors& v) {
  Pack magnitudes;
  if (v.has_water_table()) {
    HWY_DYNAMIC_DISPATCH(unconfined_edges_kernel)(edges.data(), first, last, v, magnitudes);
  } else {
    HWY_DYNAMIC_DISPATCH(confined_edges_kernel)(edges.data(), first, last, v, magnitudes);
  }
  return magnitudes;
}

void multiply_derivatives(std::span<const FlowEdge> edges, const FlowDerivatives& matrix,
                          std::span<const Pack> x, std::span<Pack> product) {
  HWY_DYNAMIC_DISPATCH(derivative_product_kernel)(edges, matrix, x, product.data());
}

void take_newton_step(std::span<const Pack> step, LaneMask lanes, BalanceVectors& v) {
  const Pack length = select_lanes(lanes, Pack::filled(1), {});
  if (v.has_water_table()) {
    HWY_DYNAMIC_DISPATCH(unconfined_step_kernel)(step, length, v);
  } else {
    HWY_DYNAMIC_DISPATCH(confined_step_kernel)(step, length, v);
  }
}

}  // namespace mlqmc::inline problems
#endif
