#include "problems/field/spectral/series_cost.hpp"

#include "problems/cost_table.hpp"

namespace mlqmc::inline problems {

double mode_count(const GridShape& shape, int dimension) {
  return std::ldexp(shape.frequencies[0] * shape.frequencies[1] * shape.frequencies[2], dimension);
}

Cost series_cost(const GridShape& shape, int dimension, double nodes, std::size_t order) {
  using namespace unit_cost;
  Cost cost;
  double values = mode_count(shape, dimension);
  for (int axis = 0; axis < dimension; ++axis) {
    values *= shape.points[axis] / (2 * shape.frequencies[axis]);
    cost += values * shape.frequencies[axis] * kSpectralProduct + values * kSpectralPartialSum +
            shape.points[axis] * shape.frequencies[axis] * kSpectralTableEntry;
  }
  return cost + nodes * kSpectralNode + nodes * std::pow(order, dimension) * kStencilWeight;
}

}  // namespace mlqmc::inline problems
