#include "problems/fem/assembly.hpp"

namespace mlqmc {

SparseMatrix stiffness_matrix(const Space& space, std::span<const Index> unknowns) {
  return assemble(space, unknowns, [&](Index cell, std::size_t i) { return space.stiffness_row(cell, i); });
}

SparseMatrix mass_matrix(const Space& space) {
  return assemble(space, identity_order(space.size()),
                  [&](Index cell, std::size_t i) { return space.mass_row(cell, i); });
}

SparseMatrix stiffness_map(const Space& space, std::span<const Index> unknowns, const Rows<Index>& pattern) {
  const std::vector<Index> positions = positions_in(unknowns, space.size());
  return build_row_groups<Entry>(unknowns.size(), [&, by_slot = std::vector<std::vector<Entry>>()](
                                                      Index row, SparseMatrix& out) mutable {
    by_slot.resize(std::max(by_slot.size(), pattern[row].size()));
    for (const Index cell : space.cells(unknowns[row])) {
      const CellVector stiffness = space.stiffness_row(cell, space.local_index(cell, unknowns[row]));
      const auto dofs = space.dofs(cell);
      for (std::size_t j = 0; j < dofs.size(); ++j) {
        if (positions[dofs[j]] > row || stiffness[j] == 0) continue;
        by_slot[slot_of(pattern, row, positions[dofs[j]]) - pattern.start[row]].push_back(
            {cell, stiffness[j]});
      }
    }
    for (std::vector<Entry>& terms : std::span(by_slot).first(pattern[row].size())) {
      out.items.insert(out.items.end(), terms.begin(), terms.end());
      out.close_row();
      terms.clear();
    }
  });
}

void add_load(const Space& space, std::span<const Index> vertices, double f, std::span<double> load) {
  const double share = f * space.mesh().simplex(vertices).measure() / static_cast<double>(vertices.size());
  for (const Index vertex : vertices) load[vertex] += share;
}

std::vector<double> basis_integrals(const Space& space) {
  std::vector<double> integrals(space.size());
  for (std::size_t cell = 0; cell < space.mesh().cell_count(); ++cell)
    add_load(space, space.dofs(cell), 1, integrals);
  return integrals;
}

}  // namespace mlqmc
