#include "problems/fem/assembly.hpp"

namespace mlqmc::inline problems {
namespace {

/// An edge has no entry if it is opposite a right angle in all its cells.
CsrMatrix linear_stiffness_matrix(const CellStiffness& cells, std::span<const Index> unknowns,
                                  std::span<const double> coefficient) {
  const MeshEdges& edges = cells.edges();
  std::vector<double> entries = large_vector<double>(edges.size());
  std::vector<std::uint8_t> has_entry(edges.size());
  for_each_index(edges.size(), [&](std::size_t edge) {
    double sum = 0;
    bool couples = false;
    for (const CellEdge term : edges.cells[edge]) {
      sum += cells.coupling(term) * (coefficient.empty() ? 1 : coefficient[term.cell()]);
      couples = couples || cells.coupling(term) != 0;
    }
    entries[edge] = sum;
    has_entry[edge] = couples ? 1 : 0;
  });
  std::vector<double> diagonal(cells.space().size());
  edges.for_each([&](Index edge, Index a, Index b) {
    diagonal[a] -= entries[edge];
    diagonal[b] -= entries[edge];
  });
  const std::vector<Index> positions = positions_in(unknowns, diagonal.size());
  return bucket_rows<Entry>(unknowns.size(), [&](const auto& emit) {
    for (Index row = 0; row < unknowns.size(); ++row) emit(row, {row, diagonal[unknowns[row]]});
    edges.for_each([&](Index edge, Index a, Index b) {
      if (has_entry[edge] == 0 || positions[a] == kNoIndex || positions[b] == kNoIndex) return;
      emit(positions[a], {positions[b], entries[edge]});
      emit(positions[b], {positions[a], entries[edge]});
    });
  });
}

/// The unknowns that share a cell with a basis function that is none.
std::vector<Index> beside_fixed_nodes(const FunctionSpace& space, std::span<const Index> positions) {
  std::vector<bool> is_listed(space.size());
  std::vector<Index> beside;
  for (Index fixed = 0; fixed < space.size(); ++fixed) {
    if (positions[fixed] != kNoIndex) continue;
    for (const Index cell : space.cells(fixed)) {
      for (const Index dof : space.dofs(cell)) {
        if (positions[dof] != kNoIndex && !is_listed[dof]) beside.push_back(dof);
        is_listed[dof] = true;
      }
    }
  }
  return beside;
}

/// The whole row adds up to 0, so its sum over the unknowns is minus that over the others.
void append_row_sum(const CellStiffness& cells, Index vertex, std::span<const Index> positions,
                    std::vector<Entry>& out) {
  const FunctionSpace& space = cells.space();
  for (const Index cell : space.cells(vertex)) {
    const Index own = space.local_index(cell, vertex);
    double sum = 0;
    for (Index k = 0; k < space.mesh().corners(); ++k) {
      if (positions[space.dofs(cell)[k]] == kNoIndex) sum -= cells.coupling({cell, own, k});
    }
    if (sum != 0) out.push_back({cell, sum});
  }
}

/// It goes through the edges in their own order, since that of the slots would jump about the mesh.
CsrMatrix linear_stiffness_map(const CellStiffness& cells, std::span<const Index> unknowns,
                               const AdjacencyList<Index>& pattern) {
  const std::vector<Index> positions = positions_in(unknowns, cells.space().size());
  const MeshEdges& edges = cells.edges();
  CsrMatrix map{large_vector<Index>(pattern.items.size() + 1)};
  std::vector<Index> slots = large_vector<Index>(edges.size(), kNoIndex);
  for_each_index(positions.size(), [&](std::size_t vertex) {
    for (Index edge = edges.lower_ends.offsets[vertex]; edge < edges.lower_ends.offsets[vertex + 1]; ++edge) {
      const Index other = positions[edges.lower_ends.items[edge]];
      Index count = 0;
      for (const CellEdge term : edges.cells[edge]) count += cells.coupling(term) != 0 ? 1 : 0;
      if (count == 0 || positions[vertex] == kNoIndex || other == kNoIndex) continue;
      slots[edge] = slot_of(pattern, positions[vertex], other);
      map.offsets[slots[edge] + 1] = count;
    }
  });
  const std::vector<Index> summed = beside_fixed_nodes(cells.space(), positions);
  const auto sum_slot = [&](std::size_t k) { return pattern.offsets[positions[summed[k]] + 1] - 1; };
  const CsrMatrix sums = build_rows<Entry>(summed.size(), [&](std::size_t k, std::vector<Entry>& out) {
    append_row_sum(cells, summed[k], positions, out);
  });
  for (std::size_t k = 0; k < summed.size(); ++k) map.offsets[sum_slot(k) + 1] = sums[k].size();

  std::partial_sum(map.offsets.begin(), map.offsets.end(), map.offsets.begin());
  map.items = large_vector<Entry>(map.offsets.back());
  for (std::size_t k = 0; k < summed.size(); ++k)
    std::ranges::copy(sums[k], map.items.begin() + map.offsets[sum_slot(k)]);
  for_each_index(slots.size(), [&](std::size_t edge) {
    if (slots[edge] == kNoIndex) return;
    Index place = map.offsets[slots[edge]];
    for (const CellEdge term : edges.cells[edge]) {
      if (cells.coupling(term) != 0) map.items[place++] = {term.cell(), cells.coupling(term)};
    }
  });
  return map;
}

}  // namespace

CsrMatrix stiffness_matrix(const CellStiffness& cells, std::span<const Index> unknowns,
                           std::span<const double> coefficient) {
  const FunctionSpace& space = cells.space();
  if (space.degree() == 1) return linear_stiffness_matrix(cells, unknowns, coefficient);
  const std::size_t per_cell = coefficient.empty() ? 0 : QuadraturePoints(space).per_cell();
  const auto row_of = [&](Index cell, std::size_t i) {
    return stiffness_row(space, cell, i, coefficient.subspan(cell * per_cell, per_cell), cells.tensors());
  };
  // With several quadrature points in a cell, an entry that is zero for this coefficient need not be for
  // another.
  return assemble(space, unknowns, row_of, true);
}

CsrMatrix stiffness_map(const CellStiffness& cells, std::span<const Index> unknowns,
                        const AdjacencyList<Index>& pattern) {
  const FunctionSpace& space = cells.space();
  if (space.degree() == 1) return linear_stiffness_map(cells, unknowns, pattern);
  const std::vector<Index> positions = positions_in(unknowns, space.size());
  const Index per_cell = QuadraturePoints(space).per_cell();
  return build_row_groups<Entry>(
      unknowns.size(), [&, by_slot = std::vector<std::vector<Entry>>()](Index row, CsrMatrix& out) mutable {
        by_slot.resize(std::max(by_slot.size(), pattern[row].size()));
        for (const Index cell : space.cells(unknowns[row])) {
          const auto dofs = space.dofs(cell);
          for (Index point = 0; point < per_cell; ++point) {
            const CellVector stiffness =
                stiffness_term(space, cell, space.local_index(cell, unknowns[row]), point, cells.tensors());
            for (std::size_t j = 0; j < dofs.size(); ++j) {
              if (stiffness[j] == 0) continue;
              // The row sum, as in append_row_sum.
              if (positions[dofs[j]] == kNoIndex)
                by_slot[pattern[row].size() - 1].push_back({cell * per_cell + point, -stiffness[j]});
              if (positions[dofs[j]] >= row) continue;
              by_slot[slot_of(pattern, row, positions[dofs[j]]) - pattern.offsets[row]].push_back(
                  {cell * per_cell + point, stiffness[j]});
            }
          }
        }
        for (std::vector<Entry>& terms : std::span(by_slot).first(pattern[row].size())) {
          out.items.insert(out.items.end(), terms.begin(), terms.end());
          out.close_row();
          terms.clear();
        }
      });
}

}  // namespace mlqmc::inline problems
