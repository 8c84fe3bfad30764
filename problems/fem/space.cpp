#include "problems/fem/space.hpp"

namespace mlqmc {

CellVector Space::mass_row(std::size_t cell, std::size_t i) const {
  const int dimension = mesh_->dimension;
  CellVector row{};
  std::fill_n(row.begin(), dimension + 1,
              mesh_->cell_simplex(cell).measure() / ((dimension + 1) * (dimension + 2)));
  row[i] *= 2;
  return row;
}

CellVector Space::stiffness_row(std::size_t cell, std::size_t i) const {
  const Simplex simplex = mesh_->cell_simplex(cell);
  const BarycentricMap map(simplex);
  const double measure = simplex.measure();
  const Point& own = map.gradients[i];
  CellVector row{};
  for (int j = 0; j <= simplex.dimension; ++j) {
    const double product = dot(own, map.gradients[j]);
    if (product * product > 1e-28 * (dot(own, own) * dot(map.gradients[j], map.gradients[j])))
      row[j] = measure * product;
  }
  return row;
}

}  // namespace mlqmc
