#include "problems/fem/assembly.hpp"

namespace mlqmc {

CsrMatrix stiffness_matrix(const CellStiffness& cells, std::span<const Index> unknowns,
                           std::span<const double> coefficient) {
  const FunctionSpace& space = cells.space();
  const std::size_t per_cell = coefficient.empty() ? 0 : QuadraturePoints(space).per_cell();
  const auto row_of = [&](Index cell, std::size_t i) {
    return cells.row(cell, i, coefficient.subspan(cell * per_cell, per_cell));
  };
  // With several quadrature points in a cell, an entry that is zero for this coefficient need not be for
  // another.
  return assemble(space, unknowns, row_of, space.degree() > 1);
}

CsrMatrix stiffness_map(const CellStiffness& cells, std::span<const Index> unknowns,
                        const AdjacencyList<Index>& pattern) {
  const FunctionSpace& space = cells.space();
  const std::vector<Index> positions = positions_in(unknowns, space.size());
  const Index per_cell = QuadraturePoints(space).per_cell();
  return build_row_groups<Entry>(
      unknowns.size(), [&, by_slot = std::vector<std::vector<Entry>>()](Index row, CsrMatrix& out) mutable {
        by_slot.resize(std::max(by_slot.size(), pattern[row].size()));
        for (const Index cell : space.cells(unknowns[row])) {
          const auto dofs = space.dofs(cell);
          for (Index point = 0; point < per_cell; ++point) {
            const CellVector stiffness = cells.term(cell, space.local_index(cell, unknowns[row]), point);
            for (std::size_t j = 0; j < dofs.size(); ++j) {
              if (stiffness[j] == 0) continue;
              // The whole row adds up to 0, so its sum over the unknowns is minus that over the others.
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

}  // namespace mlqmc
