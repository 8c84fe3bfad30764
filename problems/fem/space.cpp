#include "problems/fem/space.hpp"

#include <cmath>

namespace mlqmc {
namespace {

/// ∇λ_k is the normal n_k of the facet opposite corner k, over the determinant of the edges.
template <int Dimension>
CellVector gradient_products(const Mesh& mesh, std::span<const Index> corners, std::size_t i) {
  std::array<Point, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int k = 0; k < Dimension; ++k) edges[k] = mesh.vertices[corners[k + 1]] - mesh.vertices[corners[0]];
  std::array<Point, Dimension + 1> normals{};
  for (int k = 0; k < Dimension; ++k) {
    normals[k + 1] = cross(edges[(k + 1) % 3], edges[(k + 2) % 3]);
    normals[0] = normals[0] - normals[k + 1];
  }
  const double scale = 1 / (std::array{1, 2, 6}[Dimension - 1] * std::abs(dot(edges[0], normals[1])));
  const Point own = scale * normals[i];
  CellVector row{};
  for (int j = 0; j <= Dimension; ++j) {
    const double product = dot(own, normals[j]);
    row[j] = product * product > 1e-28 * dot(own, own) * dot(normals[j], normals[j]) ? product : 0;
  }
  return row;
}

}  // namespace

CellVector Space::mass_row(std::size_t cell, std::size_t i) const {
  const int dimension = mesh_->dimension;
  CellVector row{};
  std::fill_n(row.begin(), dimension + 1, mesh_->cell_measure(cell) / ((dimension + 1) * (dimension + 2)));
  row[i] *= 2;
  return row;
}

CellVector Space::stiffness_row(std::size_t cell, std::size_t i) const {
  if (mesh_->dimension == 1) return gradient_products<1>(*mesh_, dofs(cell), i);
  return mesh_->dimension == 2 ? gradient_products<2>(*mesh_, dofs(cell), i)
                               : gradient_products<3>(*mesh_, dofs(cell), i);
}

}  // namespace mlqmc
