#pragma once

#include "problems/diffusion/forcing.hpp"

namespace mlqmc {

/// One batch on one mesh.
struct Realization {
  std::span<const Pack> unit_field;   ///< Of variance 1, by basis function.
  std::span<const Pack> coefficient;  ///< By site, in the equation's order.
  std::span<const Pack> solution;     ///< In the equation's order, less its offset.

  std::span<const Pack> operator[](Quantity quantity) const {
    return quantity == Quantity::kSolution ? solution
           : quantity == Quantity::kField  ? unit_field
                                           : coefficient;
  }
};

/// An output on one mesh, as c + lᵀv + wᵀ Q v for vectors v and w of a realization.
class Output {
 public:
  /// `forcing` is null if there is no equation.
  Output(const OutputParameters& parameters, const FunctionSpace& space, const FieldParameters& field,
         const Forcing* forcing);

  /// Gives the place of each basis function or site in the vector of that quantity.
  void renumber(Quantity quantity, std::span<const Index> positions);

  Pack operator()(const Realization& realization) const;

 private:
  void integrate_coefficient(const FunctionSpace& space, const std::vector<bool>& inside, bool squared);
  /// The parts of the integral of mean + deviation · Σ v_i φ_i, or of its square. The moments are one pair,
  /// or those at the product rule.
  void add_linear_part(const FunctionSpace& space, const std::vector<bool>& inside, bool squared,
                       const FieldMoments& moments);
  void add_square(const FunctionSpace& space, const std::vector<bool>& inside,
                  std::span<const double> deviations);
  void add_residual(const FunctionSpace& space, const Outflow& outflow);

  Quantity of_;       ///< v
  Quantity left_of_;  ///< w
  bool exponential_ = false;
  bool logarithm_;
  double divisor_ = 1;
  double constant_ = 0;
  std::vector<Entry> linear_;
  std::vector<Index> quadratic_rows_;
  CsrMatrix quadratic_;
};

}  // namespace mlqmc
