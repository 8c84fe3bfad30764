#pragma once

#include "problems/fem/function_space.hpp"
#include "problems/fem/tensor.hpp"

namespace mlqmc::inline problems {

/// How far the flow around each cell is confined: the thickness of the cell's hydrostratigraphic unit along
/// the rows of a map, in the map's units.
///
/// A unit is a set of cells with about the same mean of u. Its thickness along a direction e is its mean
/// chord length, 2 |unit| / ∫ |n · e| over its boundary. An interface with the jump Δ in the mean counts with
/// the weight |tanh(Δ/2)|, which is the reflection coefficient of the method of images. For a uniform box,
/// this gives its sides.
class UnitThickness {
 public:
  /// `means` are those of u at the points of the element's data rule.
  UnitThickness(const FunctionSpace& space, std::span<const double> means, const LinearMap& map);

  const Point& operator[](std::size_t cell) const { return thicknesses_[unit_of_[cell]]; }

 private:
  std::vector<Index> unit_of_;
  std::vector<Point> thicknesses_;
};

}  // namespace mlqmc::inline problems
