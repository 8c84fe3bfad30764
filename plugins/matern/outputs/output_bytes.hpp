#pragma once

#include <cmath>

#include "problems/diffusion/parameters.hpp"
#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {

inline bool is_integral(const OutputParameters& output) {
  using enum OutputParameters::Type;
  return output.type == kIntegral || output.type == kAverage || output.type == kL2NormSquared;
}

/// The memory of an output's weights on one level, from the size of its mesh alone. Those of a point or a
/// boundary are too few to count.
class OutputBytes {
 public:
  OutputBytes(const LevelLayout& layout, int level, bool is_field_uncertain)
      : size_(layout.size(level)),
        element_(&Element::lagrange(layout.dimension(), layout.degree_of(level))),
        // On a grid of simplices, a node shares a cell with at most 2 (p + 1)^d − 1 nodes, itself included.
        lower_row_length_(std::pow(layout.degree_of(level) + 1, layout.dimension())),
        is_field_uncertain_(is_field_uncertain) {}

  /// `share` is that of the cells in the output's region.
  double operator()(const OutputParameters& output, double share) const {
    if (output.type == OutputParameters::Type::kTravelTime)
      return output.porosity.is_uniform() ? 0 : size_.domain_cells * (sizeof(Index) + sizeof(double));
    if (!is_integral(output)) return 0;
    const double cells = share * size_.domain_cells;
    const double nodes = share * size_.domain_vertices;
    const bool squared = output.type == OutputParameters::Type::kL2NormSquared;
    if (output.of == Quantity::kCoefficient)
      return cells * static_cast<double>(element_->data_rule().size()) * (kEntry + (squared ? kRow : 0));
    if (output.of == Quantity::kField && is_field_uncertain_) {
      // Each point has a weight, and a row that interpolates the field.
      return cells * static_cast<double>(element_->product_rule().size()) *
             (kRow + kEntry * static_cast<double>(1 + element_->size()));
    }
    return nodes * kEntry + (squared ? size_.domain_vertices * kRow + nodes * lower_row_length_ * kEntry : 0);
  }

 private:
  static constexpr double kEntry = sizeof(Entry);
  static constexpr double kRow = 2 * sizeof(Index);  ///< Its offset, and its position.

  MeshSize size_;
  const Element* element_;
  double lower_row_length_;
  bool is_field_uncertain_;
};

}  // namespace mlqmc
