#pragma once

#include "problems/fem/cell_matrices.hpp"
#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

/// The matrix on the `unknowns` whose rows `local_row(cell, i)` gives cell by cell. Zeros are stored only on
/// request.
template <class LocalRow>
CsrMatrix assemble(const FunctionSpace& space, std::span<const Index> unknowns, const LocalRow& local_row,
                   bool keep_zeros = false) {
  const std::vector<Index> positions = positions_in(unknowns, space.size());
  return sum_rows(unknowns.size(), [&](std::size_t unknown, RowSum& sum) {
    for (const Index cell : space.cells(unknowns[unknown])) {
      const CellVector row = local_row(cell, space.local_index(cell, unknowns[unknown]));
      const auto dofs = space.dofs(cell);
      for (std::size_t j = 0; j < dofs.size(); ++j) {
        if ((keep_zeros || row[j] != 0) && positions[dofs[j]] != kNoIndex)
          sum.add(positions[dofs[j]], row[j]);
      }
    }
  });
}

/// The points of a rule in all cells, numbered cell by cell.
class QuadraturePoints {
 public:
  QuadraturePoints(const FunctionSpace& space, std::span<const TabulatedPoint> rule)
      : mesh_(&space.mesh()), rule_(rule) {}
  /// The points of the data rule, at which the coefficient is evaluated.
  explicit QuadraturePoints(const FunctionSpace& space)
      : QuadraturePoints(space, space.element().data_rule()) {}

  [[nodiscard]] std::size_t size() const { return mesh_->cell_count() * rule_.size(); }
  [[nodiscard]] std::size_t per_cell() const { return rule_.size(); }
  [[nodiscard]] Index cell(Index index) const { return index / static_cast<Index>(rule_.size()); }
  [[nodiscard]] const TabulatedPoint& point(Index index) const {
    return rule_[index % static_cast<Index>(rule_.size())];
  }
  [[nodiscard]] double weight(Index index) const {
    return point(index).weight * mesh_->cell_measure(cell(index));
  }
  CellPoint operator()(Index index) const {
    return {cell(index),
            mesh_->data_point(cell(index), mesh_->cell_simplex(cell(index)).at(point(index).at))};
  }

 private:
  const Mesh* mesh_;
  std::span<const TabulatedPoint> rule_;
};

/// The coefficient is given at the quadrature points, or else is 1.
CsrMatrix stiffness_matrix(const CellStiffness& cells, std::span<const Index> unknowns,
                           std::span<const double> coefficient = {});

/// The matrix that takes a coefficient at the quadrature points to the slots of the stiffness matrix on the
/// `unknowns`, in the row-sum form that the solvers take.
CsrMatrix stiffness_map(const CellStiffness& cells, std::span<const Index> unknowns,
                        const AdjacencyList<Index>& pattern);

}  // namespace mlqmc::inline problems
