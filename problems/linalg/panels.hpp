// Dense matrices that all lanes share, stored four rows at a time so that their product keeps the
// multipliers busy.
#pragma once

#include "common/adjacency_list.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

inline constexpr std::size_t kPanelRows = 4;

/// Row i has zeros from column `first_width + i` on, which are not stored. Rows come in whole panels.
struct Trapezoid {
  std::size_t rows;
  std::size_t columns;
  std::size_t first_width;

  [[nodiscard]] std::size_t panel_width(std::size_t first_row) const {
    return std::min(columns, first_width + first_row + kPanelRows - 1);
  }
};

/// Appends the matrix `entry(row, column)`. The last panel is filled up with zero rows.
template <class EntryAt>
void append_panels(const Trapezoid& shape, const EntryAt& entry, std::vector<double>& panels) {
  for (std::size_t first = 0; first < shape.rows; first += kPanelRows) {
    std::size_t at = panels.size();
    panels.resize(at + kPanelRows * shape.panel_width(first));
    for (std::size_t column = 0; column < shape.panel_width(first); ++column, at += kPanelRows) {
      for (std::size_t k = 0; k < std::min(kPanelRows, shape.rows - first); ++k)
        panels[at + k] = entry(first + k, column);
    }
  }
}

/// y_(target_i) += (A x)_i. Returns the end of the matrix's panels.
const double* add_panel_product(const Trapezoid& shape, const double* panels, const Pack* x,
                                const Index* targets, Pack* y);

}  // namespace mlqmc::inline problems
