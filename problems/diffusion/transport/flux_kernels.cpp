#include "problems/diffusion/transport/flux_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/diffusion/transport/flux_kernels.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

HWY_INLINE void add_to(Pack& sum, const Reals& term) { store(load(sum) + term, sum); }

/// The Laplacian of a patch's members: g_i φ_i + Σ_j w_ij (φ_i - φ_j) = b_i.
struct PatchSystem {
  const VertexPatch::Member* members;
  std::size_t size;
  std::size_t bandwidth;
  Pack* b;  ///< It becomes φ.
  Pack* ground;
  Pack* band;

  /// For i < j.
  [[nodiscard]] HWY_INLINE Pack& weight(std::size_t i, std::size_t j) const {
    return band[i * bandwidth + j - i - 1];
  }
};

/// Gaussian elimination in which each pivot is a sum of weights, so that nothing cancels at any contrast.
/// Without a ground the last pivot is exactly 0, and its φ is set to 0.
HWY_INLINE void solve_patch(const PatchSystem& s) {
  for (std::size_t k = 0; k < s.size; ++k) {
    const std::size_t end = s.members[k].reach;
    const Reals ground = load(s.ground[k]);
    const Reals b = load(s.b[k]);
    Reals pivot = ground;
    for (std::size_t i = k + 1; i < end; ++i) pivot = pivot + load(s.weight(k, i));
    const Reals inverse = if_positive(pivot, 1.0 / pivot, 0.0);
    for (std::size_t i = k + 1; i < end; ++i) {
      const Reals factor = inverse * load(s.weight(k, i));
      store(factor, s.weight(k, i));
      add_to(s.b[i], factor * b);
      add_to(s.ground[i], factor * ground);
      for (std::size_t j = i + 1; j < end; ++j)
        store(add_product(load(s.weight(i, j)), factor, load(s.weight(k, j))), s.weight(i, j));
    }
    store(inverse * b, s.b[k]);
  }
  for (std::size_t k = s.size; k-- > 0;) {
    Reals sum = load(s.b[k]);
    for (std::size_t i = k + 1; i < s.members[k].reach; ++i)
      sum = add_product(sum, load(s.weight(k, i)), load(s.b[i]));
    store(sum, s.b[k]);
  }
}

/// The b_i add up to the solver's residual at the vertex. Each member takes a part by its conductance, so
/// that clay does not get the error of the sand beside it.
HWY_INLINE void share_out_residual(const VertexPatch& patch, const PatchData& data, Pack* b) {
  Reals residual = 0;
  Reals conductance = 0;
  for (std::size_t k = 0; k < patch.members.size(); ++k) {
    residual = residual + load(b[k]);
    conductance = conductance + load(data.terms[k]->conductances[patch.members[k].corner]);
  }
  const Reals ratio = residual / conductance;
  for (std::size_t k = 0; k < patch.members.size(); ++k)
    store(subtract_product(load(b[k]), ratio, load(data.terms[k]->conductances[patch.members[k].corner])),
          b[k]);
}

/// Sets each link's outflows for φ = 0, and its transmissibility.
HWY_INLINE void assemble_patch(const VertexPatch& patch, const PatchData& data, const PatchSystem& system,
                               Pack* transmissibilities, Pack* outflows) {
  for (std::size_t k = 0; k < patch.links.size(); ++k) {
    const VertexPatch::Link& link = patch.links[k];
    const Reals exchange = link.exchange == kNoIndex ? Reals(0) : load(data.exchanges[k]);
    Reals flow = load(data.terms[link.first]->residuals[link.first_facet]);
    Reals transmissibility = load(data.terms[link.first]->conductances[link.first_facet]);
    if (link.second != kNoIndex) {
      const Reals other = load(data.terms[link.second]->conductances[link.second_facet]);
      const Reals share = transmissibility / (transmissibility + other);
      const Reals jump = flow + load(data.terms[link.second]->residuals[link.second_facet]) - exchange;
      flow = subtract_product(flow, share, jump);
      transmissibility = share * other;
      store(transmissibility, system.weight(link.first, link.second));
      store(exchange - flow, outflows[2 * k + 1]);
      add_to(system.b[link.second], flow - exchange);
    } else if (link.exchange != kNoIndex) {
      flow = exchange;
      transmissibility = 0;
    } else {
      add_to(system.ground[link.first], transmissibility);
    }
    store(flow, outflows[2 * k]);
    store(transmissibility, transmissibilities[k]);
    store(load(system.b[link.first]) - flow, system.b[link.first]);
  }
}

/// In a ring, the balances fix all flows but for one circulation, and that is a weighted mean.
HWY_INLINE void solve_ring(const VertexPatch& patch, const PatchData& data, const Pack* b, Pack* outflows) {
  Reals flow = 0;
  Reals misfit = 0;
  Reals resistance = 0;
  for (std::size_t k = 0; k < patch.links.size(); ++k) {
    const VertexPatch::Link& link = patch.links[k];
    const CellTerms& first = *data.terms[link.first];
    const CellTerms& second = *data.terms[link.second];
    flow = flow + load(b[k]);
    store(flow, outflows[2 * k]);
    const Reals t1 = load(first.conductances[link.first_facet]);
    const Reals t2 = load(second.conductances[link.second_facet]);
    const Reals inverse = 1.0 / (t1 * t2);
    const Reals own = t2 * (load(first.residuals[link.first_facet]) - flow);
    misfit = add_product(misfit, inverse,
                         subtract_product(own, t1, load(second.residuals[link.second_facet]) + flow));
    resistance = add_product(resistance, inverse, t1 + t2);
  }
  const Reals circulation = misfit / resistance;
  for (std::size_t k = 0; k < patch.links.size(); ++k) {
    flow = load(outflows[2 * k]) + circulation;
    store(flow, outflows[2 * k]);
    store(0.0 - flow, outflows[2 * k + 1]);
  }
}

/// b_T = ∫_T f λ - r_T
HWY_INLINE void set_balances(const VertexPatch& patch, const PatchData& data, Pack* b) {
  for (std::size_t k = 0; k < patch.members.size(); ++k) {
    const VertexPatch::Member& member = patch.members[k];
    Reals sum = 0.0 - load(data.terms[k]->residuals[member.corner]);
    for (const Entry& entry : (*data.loads)[member.cell * data.corners + member.corner])
      sum = add_product(sum, entry.value, load(data.rates[entry.column]));
    store(sum, b[k]);
  }
}

/// For one quadrature point, and nodes at the corners.
template <std::size_t Corners>
HWY_INLINE void linear_cell_terms(const CellData& cell, const Pack* coefficient, const Pack* solution,
                                  CellTerms& terms) {
  const Reals k = load(coefficient[cell.points[0]]);
  Reals rises[Corners];  // NOLINT(modernize-avoid-c-arrays): std::array lacks the target's attributes.
  for (std::size_t j = 1; j < Corners; ++j)
    rises[j] = k * (load(solution[cell.nodes[j]]) - load(solution[cell.nodes[0]]));
  for (std::size_t corner = 0; corner < Corners; ++corner) {
    const double* weights = &cell.weights[corner * Corners];
    Reals residual = 0;
    for (std::size_t j = 1; j < Corners; ++j) residual = add_product(residual, weights[j], rises[j]);
    store(residual, terms.residuals[corner]);
    store(k * weights[0], terms.conductances[corner]);
  }
}

}  // namespace

void sum_flows_kernel(std::span<const std::array<Index, 4>> positions, const Pack* flows, Pack* sums) {
  for (std::size_t facet = 0; facet < 4; ++facet) {
    Reals sum = 0;
    for (const std::array<Index, 4>& own : positions) {
      if (own[facet] != kNoIndex) sum = sum + load(flows[own[facet]]);
    }
    store(sum, sums[facet]);
  }
}

void cell_terms_kernel(const CellData& cell, std::size_t corners, const Pack* coefficient,
                       const Pack* solution, CellTerms& terms) {
  if (cell.nodes.size() == corners && corners > 2 && cell.points.size() == 1) {
    corners == 3 ? linear_cell_terms<3>(cell, coefficient, solution, terms)
                 : linear_cell_terms<4>(cell, coefficient, solution, terms);
    return;
  }
  const Reals first_head = load(solution[cell.nodes[0]]);
  for (std::size_t corner = 0; corner < corners; ++corner) {
    Reals residual = 0;
    Reals conductance = 0;
    for (std::size_t point = 0; point < cell.points.size(); ++point) {
      const double* weights = &cell.weights[(point * corners + corner) * cell.nodes.size()];
      Reals sum = 0;
      for (std::size_t j = 1; j < cell.nodes.size(); ++j)
        sum = add_product(sum, weights[j], load(solution[cell.nodes[j]]) - first_head);
      const Reals k = load(coefficient[cell.points[point]]);
      residual = add_product(residual, k, sum);
      conductance = add_product(conductance, k, weights[0]);
    }
    store(residual, terms.residuals[corner]);
    store(conductance, terms.conductances[corner]);
  }
}

void equilibrate_kernel(const VertexPatch& patch, const PatchData& data, Pack* scratch, Pack* outflows) {
  set_balances(patch, data, scratch);
  if (patch.is_ring) {
    share_out_residual(patch, data, scratch);
    solve_ring(patch, data, scratch, outflows);
    return;
  }
  const std::size_t size = patch.members.size();
  const PatchSystem system{patch.members.data(), size, patch.bandwidth, scratch, scratch + size,
                           scratch + 2 * size};
  Pack* transmissibilities = system.band + size * patch.bandwidth;
  for (Pack* entry = system.ground; entry < transmissibilities; ++entry) store(Reals(0), *entry);
  assemble_patch(patch, data, system, transmissibilities, outflows);
  if (!patch.has_dirichlet_link) share_out_residual(patch, data, system.b);
  solve_patch(system);
  for (std::size_t k = 0; k < patch.links.size(); ++k) {
    const VertexPatch::Link& link = patch.links[k];
    const Reals beyond = link.second == kNoIndex ? Reals(0) : load(system.b[link.second]);
    const Reals change = load(transmissibilities[k]) * (load(system.b[link.first]) - beyond);
    add_to(outflows[2 * k], change);
    if (link.second != kNoIndex) store(load(outflows[2 * k + 1]) - change, outflows[2 * k + 1]);
  }
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(cell_terms_kernel);
HWY_EXPORT(equilibrate_kernel);
HWY_EXPORT(sum_flows_kernel);

void sum_flows(std::span<const std::array<Index, 4>> positions, const Pack* flows, Pack* sums) {
  HWY_DYNAMIC_DISPATCH(sum_flows_kernel)(positions, flows, sums);
}

void compute_cell_terms(const CellData& cell, std::size_t corners, const Pack* coefficient,
                        const Pack* solution, CellTerms& terms) {
  HWY_DYNAMIC_DISPATCH(cell_terms_kernel)(cell, corners, coefficient, solution, terms);
}

void equilibrate(const VertexPatch& patch, const PatchData& data, std::vector<Pack>& scratch,
                 Pack* outflows) {
  const std::size_t needed = patch.members.size() * (2 + patch.bandwidth) + patch.links.size();
  if (scratch.size() < needed) scratch.resize(needed);
  HWY_DYNAMIC_DISPATCH(equilibrate_kernel)(patch, data, scratch.data(), outflows);
}

}  // namespace mlqmc::inline problems
#endif
