#pragma once

#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

/// How often something was found, and where first.
struct Finding {
  std::size_t count = 0;
  Point place{};

  void add(const Point& point) {
    if (count++ == 0) place = point;
  }
};

struct RepairedMesh {
  FileMesh file;  ///< Its elements are simplices.
  Finding merged_nodes;
  Finding hanging_nodes;
  Finding divided_faces;
  Finding steps;  ///< Where cells share only a part of a face of each, or leave a part of one exterior.
  Finding collapsed_cells;
  Finding tangled_cells;
  double tangled_share = 0;  ///< Of the measure of all cells.

  [[nodiscard]] bool joined_cells() const {
    return merged_nodes.count + hanging_nodes.count + divided_faces.count > 0;
  }
};

/// Turns elements of any shape into conforming simplices:
///  1. Nodes that coincide are merged, and all are numbered in the order of their coordinates.
///  2. Hanging nodes become corners of the larger cells, whose faces are divided to match.
///  3. Each polygon is triangulated once for both its cells, and each cell is cut into tetrahedra.
/// With `merge_rounded`, nodes also coincide if they differ by the rounding of single precision.
/// Throws std::invalid_argument, which names no file.
RepairedMesh repair_mesh(FileMesh file, bool merge_rounded);

}  // namespace mlqmc::inline geometry
