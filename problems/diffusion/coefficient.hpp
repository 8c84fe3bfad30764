#pragma once

#include <variant>

#include "problems/field/transform/transform_at_points.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

/// The coefficient e^u, or that of a transformed field, at the quadrature points of a space.
class Coefficient {
 public:
  /// The `moments` of u are in the order of the points, and the values will be in `order`.
  Coefficient(const FieldParameters& field, const FunctionSpace& space, const FieldMoments& moments,
              std::span<const Index> order);
  explicit Coefficient(TransformAtPoints values) : size_(values.size()), field_(std::move(values)) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  void operator()(const FieldAtPoints::Inputs& inputs, std::span<Pack> out) const;

  /// The matrix Φ for which a_k depends on the unit field v through t_k = (Φ v)_k alone.
  [[nodiscard]] CsrMatrix interpolation() const;
  /// Writes the ∂a_k/∂t_k, given the values a_k.
  void slopes(const FieldAtPoints::Inputs& inputs, std::span<const Pack> values,
              std::vector<Pack>& out) const;

 private:
  std::size_t size_;
  /// At the centroids of linear cells, u is a scaled sum of the corners, which needs no matrix.
  std::variant<ScaledSums, FieldAtPoints, TransformAtPoints> field_;
};

}  // namespace mlqmc::inline problems
