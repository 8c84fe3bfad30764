// A multiple of J S⁻¹ in single precision, for the FlowDerivatives J and a diagonal S. Where S has the
// saturated thicknesses, an edge's f and b are nearly equal. So its flow is kept as b (y_i - y_j) + (f - b)
// y_i, in which nothing cancels.
#pragma once

#include "problems/linalg/lu.hpp"

namespace mlqmc::inline problems {

class RoundedJacobian {
 public:
  /// The edges are the slots of this lower triangle but the diagonal, in order. It must outlive the matrix.
  explicit RoundedJacobian(const AdjacencyList<Index>& pattern)
      : pattern_(&pattern), values_(large_vector<FloatPack>(2 * pattern.items.size() - pattern.size())) {}

  void set(const FlowDerivatives& matrix, std::span<const Pack> inverse_thicknesses, const Pack& factor);
  void multiply(std::span<const FloatPack> y, std::span<FloatPack> product) const;

 private:
  const AdjacencyList<Index>* pattern_;
  std::vector<FloatPack> values_;  ///< For each row, its column's sum, and then b and f - b for each edge.
};

}  // namespace mlqmc::inline problems
