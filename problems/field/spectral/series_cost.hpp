#pragma once

#include "mlqmc/problem.hpp"
#include "problems/field/spectral/grid.hpp"

namespace mlqmc::inline problems {

/// Each mode takes one normal.
double mode_count(const GridShape& shape, int dimension);

/// Of summing the series and interpolating it to the nodes with this order, without the normals.
Cost series_cost(const GridShape& shape, int dimension, double nodes, std::size_t order);

}  // namespace mlqmc::inline problems
