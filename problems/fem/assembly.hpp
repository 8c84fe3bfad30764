#pragma once

#include "problems/fem/cell_matrices.hpp"
#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {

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
  /// Those of the data rule, where the coefficient lives.
  explicit QuadraturePoints(const FunctionSpace& space)
      : QuadraturePoints(space, space.element().data_rule()) {}

  [[nodiscard]] std::size_t size() const { return mesh_->cell_count() * rule_.size(); }
  [[nodiscard]] std::size_t per_cell() const { return rule_.size(); }
  [[nodiscard]] Index cell(Index site) const { return site / static_cast<Index>(rule_.size()); }
  [[nodiscard]] const TabulatedPoint& point(Index site) const {
    return rule_[site % static_cast<Index>(rule_.size())];
  }
  [[nodiscard]] double weight(Index site) const {
    return point(site).weight * mesh_->cell_measure(cell(site));
  }
  CellPoint operator()(Index site) const {
    return {cell(site), mesh_->cell_simplex(cell(site)).at(point(site).at)};
  }

 private:
  const Mesh* mesh_;
  std::span<const TabulatedPoint> rule_;
};

/// The coefficient is given at the sites, or else is 1.
CsrMatrix stiffness_matrix(const FunctionSpace& space, std::span<const Index> unknowns,
                           std::span<const double> coefficient = {});

/// The matrix that takes a coefficient at the sites to the slots of the stiffness matrix on the `unknowns`.
CsrMatrix stiffness_map(const FunctionSpace& space, std::span<const Index> unknowns,
                        const AdjacencyList<Index>& pattern);

/// ∫ f φ_i, for f at the sites.
std::vector<double> load_vector(const FunctionSpace& space, std::span<const double> f);

}  // namespace mlqmc
