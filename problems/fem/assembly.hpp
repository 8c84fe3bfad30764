#pragma once

#include "problems/fem/space.hpp"
#include "problems/linalg/sparse.hpp"

namespace mlqmc {

/// The matrix on the `unknowns` whose rows `local_row(cell, i)` gives cell by cell. Zeros are not stored.
template <class LocalRow>
SparseMatrix assemble(const Space& space, std::span<const Index> unknowns, const LocalRow& local_row) {
  const std::vector<Index> positions = positions_in(unknowns, space.size());
  return sum_rows(unknowns.size(), [&](std::size_t unknown, RowSum& sum) {
    for (const Index cell : space.cells(unknowns[unknown])) {
      const CellVector row = local_row(cell, space.local_index(cell, unknowns[unknown]));
      const auto dofs = space.dofs(cell);
      for (std::size_t j = 0; j < dofs.size(); ++j) {
        if (row[j] != 0 && positions[dofs[j]] != kNoIndex) sum.add(positions[dofs[j]], row[j]);
      }
    }
  });
}

SparseMatrix stiffness_matrix(const Space& space, std::span<const Index> unknowns);

SparseMatrix mass_matrix(const Space& space);

/// The matrix that takes a coefficient per cell to the slots of the stiffness matrix on the `unknowns`.
SparseMatrix stiffness_map(const Space& space, std::span<const Index> unknowns, const Rows<Index>& pattern);

/// Adds ∫ f φ_i over a cell or a facet to `load`, for the basis functions of its vertices.
void add_load(const Space& space, std::span<const Index> vertices, double f, std::span<double> load);

/// ∫ φ_i
std::vector<double> basis_integrals(const Space& space);

}  // namespace mlqmc
