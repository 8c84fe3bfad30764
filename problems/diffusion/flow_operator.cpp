#include "problems/diffusion/flow_operator.hpp"

#include "problems/diffusion/uncertain_anisotropy.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// r_i -= Σ_j a_ij (x_j - x_i). What one node loses the other gains, even in floating point.
void subtract_interior_fluxes(const AdjacencyList<Index>& pattern, std::span<const Pack> matrix,
                              std::span<const Pack> x, std::span<Pack> r) {
  for (Index i = 0; i < pattern.size(); ++i) {
    for (Index slot = pattern.offsets[i]; slot + 1 < pattern.offsets[i + 1]; ++slot) {
      const Index j = pattern.items[slot];
      const Pack flux = matrix[slot] * (x[j] - x[i]);
      r[i] -= flux;
      r[j] += flux;
    }
  }
}

}  // namespace

CsrMatrix reference_matrix(const CellStiffness& cells, const FixedNodes& fixed, std::span<const Index> free,
                           const TypicalCoefficient& typical) {
  CsrMatrix matrix = stiffness_matrix(cells, free, typical.shape);
  for (std::size_t leak = 0; leak < fixed.leaks().size(); ++leak) {
    if (fixed.place(fixed.leaks()[leak].dof) != kNoIndex) continue;
    const Index row = std::ranges::lower_bound(free, fixed.leaks()[leak].dof) - free.begin();
    const auto entries = std::span(matrix.items).subspan(matrix.offsets[row]);
    std::ranges::find(entries, row, &Entry::column)->value +=
        fixed.typical().conductances[leak][0] / typical.scale;
  }
  return matrix;
}

FlowOperator::FlowOperator(const CellStiffness& cells, const Forcing& forcing, std::span<const Index> free,
                           const Solver& solver)
    : fixed_(forcing.fixed()), rates_(forcing.loads().rates()), pattern_(&solver.pattern()) {
  const FunctionSpace& space = cells.space();
  std::vector<Index> dofs;
  dofs.reserve(space.size());
  for (const Index row : solver.order()) dofs.push_back(free[row]);
  load_map_ = rows_in(forcing.loads().matrix(), dofs);
  matrix_map_ = stiffness_map(cells, dofs, solver.pattern());
  std::ranges::copy(fixed_.dirichlet_nodes(), std::back_inserter(dofs));
  positions_ = positions_in(dofs, space.size());
  for (Index leak = 0; leak < fixed_.leaks().size(); ++leak) {
    const Index row = positions_[fixed_.leaks()[leak].dof];
    if (row < free.size()) leak_slots_.emplace_back(solver.pattern().offsets[row + 1] - 1, leak);
  }
  std::ranges::sort(leak_slots_);
  run_together([&] { couplings_ = fixed_couplings(space, forcing, positions_, cells.tensors()); },
               [&] { point_order_ = columns_by_first_use(matrix_map_, QuadraturePoints(space).size()); });
  renumber_columns(matrix_map_, point_order_);
  renumber_columns(couplings_.map, point_order_);
  if (!rates_.wells().empty()) rates_.renumber(positions_in(point_order_, point_order_.size()));
  if (!cells.tensors().terms.empty()) add_terms(cells, dofs);
}

void FlowOperator::add_terms(const CellStiffness& cells, std::span<const Index> dofs) {
  // The slots of `rows` are those of a map. Its first row is that of this place in a solution.
  const auto add = [&](const AdjacencyList<Index>& rows, std::size_t first_place, CsrMatrix& map) {
    std::vector<Index> place_of;
    for (Index row = 0; row < rows.size(); ++row) place_of.resize(rows.offsets[row + 1], first_place + row);
    const auto weight = [&](Index slot, Index other) -> double {
      const bool is_row_sum = place_of[slot] < unknowns() && slot + 1 == rows.offsets[place_of[slot] + 1];
      if (is_row_sum) return positions_[other] >= unknowns() ? -1 : 0;
      return positions_[other] == rows.items[slot] ? 1 : 0;
    };
    add_tensor_terms(
        cells.space(), cells.tensors().terms, point_order_, [&](Index slot) { return dofs[place_of[slot]]; },
        weight, map);
  };
  add(*pattern_, 0, matrix_map_);
  add(couplings_.neighbours, unknowns(), couplings_.map);
}

FlowOperator::Worker::Worker(const FlowOperator& flow)
    : flow_(&flow), boundary_(flow.couplings_), fixed_(flow.fixed_.typical()), rates_(flow.rates_.size()) {}

void FlowOperator::Worker::assemble(std::span<const Pack> coefficient, const ParameterBatch& parameters) {
  if (flow_->fixed_.is_uncertain()) flow_->fixed_.evaluate(parameters, fixed_);
  flow_->rates_.evaluate(parameters, coefficient, rates_);
  coefficient_ = coefficient;
  matrix_.clear();
  boundary_.set_coefficient(coefficient, fixed_.conductances);
}

void FlowOperator::Worker::write_matrix(std::size_t first, std::span<Pack> values) const {
  multiply_rows(flow_->matrix_map_, first, coefficient_, values);
  const auto& leaks = flow_->leak_slots_;
  for (auto own = std::ranges::lower_bound(leaks, first, {}, &std::pair<Index, Index>::first);
       own != leaks.end() && own->first < first + values.size(); ++own)
    values[own->first - first] += fixed_.conductances[own->second];
}

std::span<const Pack> FlowOperator::Worker::matrix() {
  if (matrix_.empty()) {
    matrix_.resize(flow_->matrix_map_.size());
    write_matrix(0, matrix_);
  }
  return matrix_;
}

void FlowOperator::Worker::residual(std::span<const Pack> x, std::span<Pack> r) {
  multiply(flow_->load_map_, rates_, r);
  boundary_.set_base(x, fixed_.heads, r);
  if (!x.empty()) subtract_interior_fluxes(*flow_->pattern_, matrix(), x, r);
}

void FlowOperator::Worker::shift_to_offset(std::span<Pack> solution) const {
  if (!flow_->fixed_.is_uncertain()) return;
  const Pack shift = fixed_.offset - flow_->fixed_.typical().offset;
  for_each_index(solution.size(), [&](std::size_t i) { solution[i] += shift; });
}

}  // namespace mlqmc::inline problems
