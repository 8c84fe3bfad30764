#pragma once

#include "problems/diffusion/parameters.hpp"
#include "problems/fem/space.hpp"

namespace mlqmc {

/// One batch on one mesh.
struct Realization {
  std::span<const Pack> unit_field;   ///< Of variance 1, by basis function.
  std::span<const Pack> coefficient;  ///< By cell, in the equation's order.
  std::span<const Pack> solution;     ///< In the equation's order.
};

/// An output on one mesh, as c + lᵀv + vᵀ Q v for one vector v of a realization.
class Output {
 public:
  Output(const OutputParameters& parameters, const Space& space, const FieldParameters& field);

  /// Gives the place in its vector of each basis function or cell.
  void renumber(std::span<const Index> positions);

  Pack operator()(const Realization& realization) const;

 private:
  void integrate_cells(const Mesh& mesh, bool squared);
  void integrate_functions(const Space& space, bool squared, double mean, double deviation);

  Quantity of_;
  bool logarithm_;
  double divisor_ = 1;
  double constant_ = 0;
  std::vector<Entry> linear_;
  std::vector<Index> quadratic_rows_;
  SparseMatrix quadratic_;
};

}  // namespace mlqmc
