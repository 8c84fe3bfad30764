#include "problems/fem/function_space.hpp"

namespace mlqmc::inline problems {

FunctionSpace::FunctionSpace(const Mesh& mesh, int degree)
    : mesh_(&mesh),
      element_(&Element::lagrange(mesh.dimension, degree)),
      cells_by_dof_(cells_by_vertex(mesh)) {
  if (degree == 1) return;
  number_inner_nodes();
  cell_dofs_.resize(mesh.cell_count() * element_->size());
  for_each_index(cell_dofs_.size(), [&](std::size_t k) {
    cell_dofs_[k] = dof_at(mesh.cell(k / element_->size()), element_->nodes()[k % element_->size()]);
  });
  find_cells_by_dof(mesh.vertices.size() + inner_nodes_.items.size());
}

FunctionSpace::FunctionSpace(const Mesh& mesh, int degree, std::vector<Index> cell_dofs, std::size_t size)
    : mesh_(&mesh), element_(&Element::lagrange(mesh.dimension, degree)), cell_dofs_(std::move(cell_dofs)) {
  find_cells_by_dof(size);
}

void FunctionSpace::find_cells_by_dof(std::size_t size) {
  cells_by_dof_ = bucket_rows<Index>(size, [&](const auto& emit) {
    for (Index cell = 0, count = mesh_->cell_count(); cell < count; ++cell) {
      for (const Index dof : dofs(cell)) emit(dof, cell);
    }
  });
}

FunctionSpace::NodeVertices FunctionSpace::vertices_of(std::span<const Index> simplex,
                                                       const Element::Node& node) const {
  NodeVertices vertices{kNoIndex, kNoIndex, kNoIndex};
  for (int k = 0; k < degree(); ++k) vertices[k] = simplex[node[k]];
  std::ranges::sort(vertices);
  return vertices;
}

void FunctionSpace::number_inner_nodes() {
  inner_nodes_ = build_rows<NodeVertices>(
      mesh_->vertices.size(), [&](std::size_t vertex, std::vector<NodeVertices>& out) {
        const std::ptrdiff_t first = std::ssize(out);
        for (const Index cell : cells(vertex)) {
          for (const Element::Node& node : element_->nodes().subspan(mesh_->corners())) {
            const NodeVertices vertices = vertices_of(mesh_->cell(cell), node);
            if (vertices[0] == vertex) out.push_back(vertices);
          }
        }
        std::sort(out.begin() + first, out.end());
        out.erase(std::unique(out.begin() + first, out.end()), out.end());
      });
}

Index FunctionSpace::dof_at(std::span<const Index> vertices, const Element::Node& node) const {
  if (node[0] == node[degree() - 1]) return vertices[node[0]];
  const NodeVertices key = vertices_of(vertices, node);
  return mesh_->vertices.size() +
         (&*std::ranges::lower_bound(inner_nodes_[key[0]], key) - inner_nodes_.items.data());
}

CellPoint FunctionSpace::node(Index dof) const {
  const Index cell = cells(dof).front();
  if (dof < mesh_->vertices.size()) return {cell, mesh_->vertices[dof]};
  return {cell, mesh_->cell_simplex(cell).at(element_->node_position(local_index(cell, dof)))};
}

EmbeddedSpace::EmbeddedSpace(const EmbeddedMesh& embedded, int degree)
    : mesh(&embedded),
      box(embedded.box, degree),
      domain(embedded.domain, degree),
      dof_in_box(embedded.vertex_in_box) {
  for (Index dof = dof_in_box.size(); dof < domain.size(); ++dof) {
    const Index cell = domain.cells(dof).front();
    std::array<Index, 4> corners{};
    std::ranges::transform(embedded.domain.cell(cell), corners.begin(),
                           [&](Index vertex) { return embedded.vertex_in_box[vertex]; });
    dof_in_box.push_back(box.dof_at(corners, domain.element().nodes()[domain.local_index(cell, dof)]));
  }
}

}  // namespace mlqmc::inline problems
