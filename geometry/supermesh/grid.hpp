#pragma once

#include <vector>

#include "common/adjacency_list.hpp"
#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline geometry {

/// A tensor grid that covers all of space: its outer cells are unbounded. Cells are numbered with the first
/// axis fastest. Planes may be infinite, which leaves the cells beyond them empty.
struct Grid {
  std::array<std::vector<double>, 3> planes;  ///< Between the cells, ascending.

  static Grid uniform(const Box& box, int dimension, std::size_t cells_per_side);

  [[nodiscard]] std::size_t cells(int axis) const { return planes[axis].size() + 1; }
  [[nodiscard]] std::size_t cell_count() const { return cells(0) * cells(1) * cells(2); }
  [[nodiscard]] Box cell_box(std::size_t cell) const;
  [[nodiscard]] Index cell_at(const Point& point) const;
};

}  // namespace mlqmc::inline geometry
