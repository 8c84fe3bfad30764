#include "problems/linalg/transposes.hpp"

namespace mlqmc::inline problems {

void add_transposed_product(const CsrMatrix& a, std::span<const Pack> y, std::span<Pack> x) {
  for (std::size_t row = 0; row < a.size(); ++row) {
    for (const auto [column, value] : a[row]) x[column] += value * y[row];
  }
}

const double* add_transposed_panel_product(const Trapezoid& shape, const double* panels, const Pack* y,
                                           const Index* sources, Pack* x) {
  for (std::size_t first = 0; first < shape.rows; first += kPanelRows) {
    for (std::size_t column = 0; column < shape.panel_width(first); ++column, panels += kPanelRows) {
      for (std::size_t k = 0; k < std::min(kPanelRows, shape.rows - first); ++k)
        x[column] += panels[k] * y[sources[first + k]];
    }
  }
  return panels;
}

void scatter_add(std::span<const Index> index, std::span<const Pack> y, std::span<Pack> x) {
  for (std::size_t k = 0; k < index.size(); ++k) {
    if (index[k] != kNoIndex) x[index[k]] += y[k];
  }
}

}  // namespace mlqmc::inline problems
