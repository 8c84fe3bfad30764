#pragma once

#include "geometry/mesh.hpp"

namespace mlqmc {

/// The most basis functions that live on one cell.
inline constexpr std::size_t kMaxCellDofs = 4;
/// One number for each basis function of a cell.
using CellVector = std::array<double, kMaxCellDofs>;

/// Continuous piecewise linear functions on a mesh, which must outlive the space.
class Space {
 public:
  explicit Space(const Mesh& mesh) : mesh_(&mesh), cells_by_dof_(cells_by_vertex(mesh)) {}

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] std::size_t size() const { return mesh_->vertices.size(); }
  [[nodiscard]] std::span<const Index> dofs(std::size_t cell) const { return mesh_->cell(cell); }
  [[nodiscard]] std::span<const Index> cells(std::size_t dof) const { return cells_by_dof_[dof]; }

  /// Where `dof` stands among the basis functions of `cell`.
  [[nodiscard]] std::size_t local_index(std::size_t cell, Index dof) const {
    return std::ranges::find(dofs(cell), dof) - dofs(cell).begin();
  }

  /// ∫ φ_i φ_j over a cell, for one i.
  [[nodiscard]] CellVector mass_row(std::size_t cell, std::size_t i) const;
  /// ∫ ∇φ_i · ∇φ_j over a cell, for one i. Entries that are zero up to round-off, as at right angles, are 0.
  [[nodiscard]] CellVector stiffness_row(std::size_t cell, std::size_t i) const;

 private:
  const Mesh* mesh_;
  Rows<Index> cells_by_dof_;
};

}  // namespace mlqmc
