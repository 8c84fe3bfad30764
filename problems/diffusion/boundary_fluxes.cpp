#include "problems/diffusion/boundary_fluxes.hpp"

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/pack_arithmetic.hpp"

namespace mlqmc {

DirichletCouplings dirichlet_couplings(const FunctionSpace& space, const Forcing& forcing,
                                       std::span<const Index> positions, CellTensors tensors) {
  const Index per_cell = QuadraturePoints(space).per_cell();
  const std::span<const double> values = forcing.dirichlet_values();
  DirichletCouplings couplings;
  std::vector<std::pair<Index, Entry>> terms;
  for (const Index node : forcing.dirichlet_nodes()) {
    terms.clear();
    for (const Index cell : space.cells(node)) {
      const auto dofs = space.dofs(cell);
      for (Index point = 0; point < per_cell; ++point) {
        const CellVector row = stiffness_term(space, cell, space.local_index(cell, node), point, tensors);
        for (std::size_t j = 0; j < dofs.size(); ++j) {
          if (row[j] == 0 || (forcing.is_dirichlet(dofs[j]) && values[dofs[j]] == values[node])) continue;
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
    couplings.neighbours.close_row();
  }
  return couplings;
}

BoundaryFluxes::BoundaryFluxes(const DirichletCouplings& couplings)
    : couplings_(&couplings),
      values_(couplings.map.size()),
      base_(couplings.neighbours.size()),
      fluxes_(base_.size()),
      errors_(base_.size()) {}

template <class Visit>
void BoundaryFluxes::for_each_coupling(std::size_t unknowns, const Visit& visit) const {
  const auto& [offsets, columns] = couplings_->neighbours;
  for (std::size_t i = 0; i < base_.size(); ++i) {
    for (Index slot = offsets[i]; slot < offsets[i + 1] && columns[slot] < unknowns; ++slot)
      visit(i, columns[slot], values_[slot]);
  }
}

void BoundaryFluxes::set_coefficient(std::span<const Pack> coefficient) {
  multiply(couplings_->map, coefficient, values_);
}

void BoundaryFluxes::set_base(std::span<const Pack> unknowns, std::span<const double> dirichlet_values,
                              std::span<Pack> residual) {
  std::ranges::fill(base_, Pack{});
  if (unknowns.empty() && std::ranges::all_of(dirichlet_values, [](double g) { return g == 0; })) return;
  const std::size_t n = residual.size();
  for_each_coupling(n + base_.size(), [&](std::size_t i, std::size_t j, const Pack& a) {
    const Pack p_j = j >= n ? Pack::filled(dirichlet_values[j - n]) : unknowns.empty() ? Pack{} : unknowns[j];
    const Pack flux = a * (Pack::filled(dirichlet_values[i]) - p_j);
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
  std::ranges::fill(errors_, Pack{});
  for_each_coupling(correction.size(), [&](std::size_t i, std::size_t j, const Pack& a) {
    errors_[i] += magnitude(a * correction[j]);
  });
  return errors_;
}

BoundaryFluxes::Step BoundaryFluxes::at(const Iterate& iterate) {
  fluxes_ = base_;
  std::ranges::fill(errors_, Pack{});
  for_each_coupling(iterate.x.size(), [&](std::size_t i, std::size_t j, const Pack& a) {
    const Pack step = iterate.alpha * iterate.p[j];
    fluxes_[i] -= a * (iterate.x[j] + step);
    errors_[i] -= a * step;
  });
  return {fluxes_, errors_};
}

}  // namespace mlqmc
