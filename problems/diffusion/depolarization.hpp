#pragma once

#include "problems/field/field_parameters.hpp"
#include "problems/field/unresolved_variance.hpp"

namespace mlqmc {

/// G, which cells of about the same shape share if they lie in about the same medium.
class CellDepolarization {
 public:
  CellDepolarization(const FunctionSpace& space, const Matern& matern, const FieldMoments& moments,
                     std::span<const Point> anisotropy);

  const PrincipalAxes& operator[](std::size_t cell) const { return tensors_[class_of_[cell]]; }

 private:
  static constexpr std::size_t kClassesPerTask = 32;

  std::vector<Index> class_of_;
  std::vector<PrincipalAxes> tensors_;
};

}  // namespace mlqmc
