#include "geometry/supermesh/grid.hpp"

namespace mlqmc::inline geometry {

Grid Grid::uniform(const Box& box, int dimension, std::size_t cells_per_side) {
  Grid grid;
  for (int axis = 0; axis < dimension; ++axis) {
    for (std::size_t k = 1; k < cells_per_side; ++k) {
      const double fraction = static_cast<double>(k) / static_cast<double>(cells_per_side);
      grid.planes[axis].push_back(std::lerp(box.min[axis], box.max[axis], fraction));
    }
  }
  return grid;
}

Box Grid::cell_box(std::size_t cell) const {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    const std::size_t k = cell % cells(axis);
    cell /= cells(axis);
    box.min[axis] = k == 0 ? -kInfinity : planes[axis][k - 1];
    box.max[axis] = k == planes[axis].size() ? kInfinity : planes[axis][k];
  }
  return box;
}

Index Grid::cell_at(const Point& point) const {
  Index cell = 0;
  for (int axis = 2; axis >= 0; --axis) {
    cell = cell * cells(axis) + (std::ranges::upper_bound(planes[axis], point[axis]) - planes[axis].begin());
  }
  return cell;
}

}  // namespace mlqmc::inline geometry
