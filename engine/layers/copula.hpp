// A Gaussian copula. With the correlation matrix R = L Lᵀ of the inputs' normal scores, independent normals z
// become L z, and independent uniforms u become Φ(L Φ⁻¹(u)). Each input keeps its own distribution. L is the
// Cholesky factor in the order of the inputs, so an input depends on no later coordinate of a point.
#pragma once

#include "mlqmc/problem.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::engine {

/// Of the normal scores of two named inputs, which are given by their places.
struct Correlation {
  std::size_t first;
  std::size_t second;
  double value;
};

class GaussianCopula {
 public:
  /// Each pair occurs once, and all others are uncorrelated. If R is not positive definite, it throws
  /// std::invalid_argument with the `names` of inputs that contradict each other.
  GaussianCopula(std::span<const Correlation> correlations, std::span<const std::string> names);

  /// Changes independent raw inputs in place. Input k has the packs from k × `packs` on.
  void correlate(std::span<InputPack> inputs, std::size_t packs, Distribution distribution) const;

  /// The inputs that it changes, in ascending order.
  [[nodiscard]] std::span<const std::size_t> inputs() const { return inputs_; }
  /// The entry of L for two of those, by their places in that list; column ≤ row.
  [[nodiscard]] double factor(std::size_t row, std::size_t column) const { return factor_[row][column]; }

  [[nodiscard]] std::uint64_t fingerprint() const;

 private:
  std::vector<std::size_t> inputs_;          ///< Those with a correlation, in ascending order.
  std::vector<std::vector<double>> factor_;  ///< The rows of L for them, up to the diagonal.
};

}  // namespace mlqmc::engine
