#pragma once

#include <algorithm>

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "geometry/mesh/edges.hpp"
#include "problems/fem/element.hpp"

namespace mlqmc::inline problems {

/// A place where data is evaluated. The cell tells the region.
struct CellPoint {
  Index cell;
  Point point;
};

/// Continuous piecewise polynomials on a mesh, which must outlive the space. The first basis functions are
/// those of the vertices, in their order.
class FunctionSpace {
 public:
  explicit FunctionSpace(const Mesh& mesh, int degree = 1);
  /// A space that jumps wherever two cells give the same place different ones of the `size` basis functions.
  /// It has no `find_edges`, `dof_at` or `node`.
  FunctionSpace(const Mesh& mesh, int degree, std::vector<Index> cell_dofs, std::size_t size);

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] const Element& element() const { return *element_; }
  [[nodiscard]] const Element& facet_element() const {
    return Element::lagrange(mesh_->dimension - 1, degree());
  }
  [[nodiscard]] int degree() const { return element_->degree(); }
  [[nodiscard]] std::size_t size() const { return cells_by_dof_.size(); }
  [[nodiscard]] std::span<const Index> dofs(std::size_t cell) const {
    return cell_dofs_.empty() ? mesh_->cell(cell)
                              : std::span(cell_dofs_).subspan(cell * element_->size(), element_->size());
  }
  [[nodiscard]] std::span<const Index> cells(std::size_t dof) const { return cells_by_dof_[dof]; }
  /// Builds the mesh's edges; empty unless the degree is 1.
  [[nodiscard]] MeshEdges find_edges() const {
    return degree() == 1 ? MeshEdges(*mesh_, cells_by_dof_) : MeshEdges();
  }
  /// Where `dof` stands among the basis functions of `cell`.
  [[nodiscard]] std::size_t local_index(std::size_t cell, Index dof) const {
    return std::ranges::find(dofs(cell), dof) - dofs(cell).begin();
  }

  /// The basis function of a node of the cell or facet with these vertices.
  [[nodiscard]] Index dof_at(std::span<const Index> vertices, const Element::Node& node) const;
  /// Where a basis function is 1.
  [[nodiscard]] CellPoint node(Index dof) const;

 private:
  /// The p vertices whose mean a node is, ascending.
  using NodeVertices = std::array<Index, kMaxDegree>;

  [[nodiscard]] NodeVertices vertices_of(std::span<const Index> simplex, const Element::Node& node) const;
  void number_inner_nodes();
  void find_cells_by_dof(std::size_t size);

  const Mesh* mesh_;
  const Element* element_;
  AdjacencyList<Index> cells_by_dof_;
  AdjacencyList<NodeVertices> inner_nodes_;  ///< Those that are no vertex, by their lowest vertex.
  std::vector<Index> cell_dofs_;             ///< Empty if they are the cells' vertices.
};

/// The spaces on a box and on the domain in it.
struct EmbeddedSpace {
  explicit EmbeddedSpace(const EmbeddedMesh& embedded, int degree = 1);

  const EmbeddedMesh* mesh;
  FunctionSpace box;
  FunctionSpace domain;
  std::vector<Index> dof_in_box;  ///< For each basis function of the domain.
};

}  // namespace mlqmc::inline problems
