#pragma once

#include "problems/field/covariance.hpp"
#include "problems/field/unresolved_variance.hpp"

namespace mlqmc::inline problems {

/// A model of the variance that the finite element solution of the stochastic PDE lacks; the exact value
/// would take a solve for each node. It is what a FilteredSpectrum loses, with widths in proportion to the
/// spread of each cell's corners. For degree p the lost part 1 - exp(-Σ b_k² ω_k²) is raised to the power p,
/// which keeps the element's order. The error of the padding's larger cells is not modelled.
class SpdeVariance final : public UnresolvedVariance {
 public:
  SpdeVariance(const FunctionSpace& space, const Matern& matern);

  void evaluate(std::size_t first, std::size_t last, std::span<const Barycentric> points,
                double* out) const override;

 private:
  struct Loss {
    double at_vertices;
    double at_centroid;
  };

  int dimension_;
  std::vector<Index> class_of_;  ///< For each cell.
  std::vector<Loss> losses_;     ///< For each class.
};

}  // namespace mlqmc::inline problems
