#include "problems/diffusion/boundary_fluxes.hpp"

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

namespace {

/// Appends the a_ij of a Dirichlet node that come from the cells.
void add_cell_couplings(const FunctionSpace& space, const FixedNodes& fixed, Index node,
                        std::span<const Index> positions, const CellTensors& tensors,
                        FixedCouplings& couplings) {
  const Index per_cell = QuadraturePoints(space).per_cell();
  const auto has_same_head = [&](Index dof) {
    const std::vector<Pack>& heads = fixed.typical().heads;
    return dof == node || (fixed.place(dof) != kNoIndex && !fixed.is_uncertain() &&
                           heads[fixed.place(dof)][0] == heads[fixed.place(node)][0]);
  };
  std::vector<std::pair<Index, Entry>> terms;
  for (const Index cell : space.cells(node)) {
    const auto dofs = space.dofs(cell);
    for (Index point = 0; point < per_cell; ++point) {
      const CellVector row = stiffness_term(space, cell, space.local_index(cell, node), point, tensors);
      for (std::size_t j = 0; j < dofs.size(); ++j) {
        if (row[j] != 0 && !has_same_head(dofs[j]))
          terms.push_back({positions[dofs[j]], {cell * per_cell + point, row[j]}});
      }
    }
  }
  std::ranges::sort(terms, {}, [](const auto& term) { return std::pair{term.first, term.second.column}; });
  for (std::size_t k = 0; k < terms.size(); ++k) {
    couplings.map.items.push_back(terms[k].second);
    if (k + 1 < terms.size() && terms[k + 1].first == terms[k].first) continue;
    couplings.map.close_row();
    couplings.neighbours.items.push_back(terms[k].first);
  }
}

}  // namespace

FixedCouplings fixed_couplings(const FunctionSpace& space, const Forcing& forcing,
                               std::span<const Index> positions, const CellTensors& tensors) {
  const FixedNodes& fixed = forcing.fixed();
  FixedCouplings couplings;
  const auto add_leak = [&](Index leak, std::size_t neighbour) {
    couplings.leak_slots.emplace_back(couplings.map.size(), leak);
    couplings.map.close_row();
    couplings.neighbours.items.push_back(neighbour);
  };
  const auto leaks_by_place = bucket_rows<Index>(fixed.dirichlet_nodes().size(), [&](const auto& emit) {
    for (Index leak = 0; leak < fixed.leaks().size(); ++leak) {
      if (forcing.is_dirichlet(fixed.leaks()[leak].dof)) emit(fixed.place(fixed.leaks()[leak].dof), leak);
    }
  });
  for (const Index node : fixed.dirichlet_nodes()) {
    add_cell_couplings(space, fixed, node, positions, tensors, couplings);
    for (const Index leak : leaks_by_place[fixed.place(node)]) add_leak(leak, space.size() + leak);
    couplings.neighbours.close_row();
  }
  for (Index leak = 0; leak < fixed.leaks().size(); ++leak) {
    add_leak(leak, positions[fixed.leaks()[leak].dof]);
    couplings.neighbours.close_row();
  }
  return couplings;
}

BoundaryFluxes::BoundaryFluxes(const FixedCouplings& couplings)
    : couplings_(&couplings),
      values_(couplings.map.size()),
      base_(couplings.neighbours.size()),
      fluxes_(base_.size()),
      scratch_(base_.size()) {}

void BoundaryFluxes::set_coefficient(std::span<const Pack> coefficient, std::span<const Pack> conductances) {
  multiply(couplings_->map, coefficient, values_);
  for (const auto& [slot, leak] : couplings_->leak_slots) values_[slot] = -1.0 * conductances[leak];
}

void BoundaryFluxes::set_base(std::span<const Pack> unknowns, std::span<const Pack> fixed_heads,
                              std::span<Pack> residual) {
  std::ranges::fill(base_, Pack{});
  if (unknowns.empty() && std::ranges::all_of(fixed_heads, [](const Pack& g) { return g == Pack{}; })) return;
  const std::size_t n = residual.size();
  for_each_coupling(n + base_.size(), [&](std::size_t i, std::size_t j, const Pack& a) {
    const Pack p_j = j >= n ? fixed_heads[j - n] : unknowns.empty() ? Pack{} : unknowns[j];
    const Pack flux = a * (fixed_heads[i] - p_j);
    base_[i] += flux;
    if (j < n) residual[j] -= flux;
  });
}

std::span<const Pack> BoundaryFluxes::corrected(std::span<const Pack> correction) {
  fluxes_ = base_;
  for_each_coupling(correction.size(),
                    [&](std::size_t i, std::size_t j, const Pack& a) { fluxes_[i] -= a * correction[j]; });
  return fluxes_;
}

std::span<const Pack> BoundaryFluxes::magnitudes(std::span<const Pack> correction) {
  std::ranges::fill(scratch_, Pack{});
  for_each_coupling(correction.size(), [&](std::size_t i, std::size_t j, const Pack& a) {
    scratch_[i] += magnitude(a * correction[j]);
  });
  return scratch_;
}

BoundaryFluxes::Step BoundaryFluxes::at(const Iterate& iterate) {
  fluxes_ = base_;
  std::ranges::fill(scratch_, Pack{});
  for_each_coupling(iterate.size, [&](std::size_t i, std::size_t j, const Pack& a) {
    const auto [x, step] = iterate.at(j);
    fluxes_[i] -= a * x;
    scratch_[i] -= a * step;
  });
  return {fluxes_, scratch_};
}

}  // namespace mlqmc::inline problems
