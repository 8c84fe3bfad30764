#pragma once

#include <optional>

#include "geometry/mesh/search.hpp"
#include "geometry/supermesh/patches.hpp"

namespace mlqmc {

/// A simplex inside a cell of the fine mesh, described in that cell's own coordinates. That keeps it
/// accurate however small the cell or far from the origin.
struct SupermeshCell {
  std::array<Barycentric, 4> corners;
  double measure;
};

/// The polytope that a fine cell, a coarse cell and a grid cell have in common.
struct Intersection {
  Index fine_cell;
  Index coarse_cell;  ///< kNoIndex without a coarse mesh.
  /// The coarse cell's barycentric coordinate k is dot(to_coarse[k], the fine cell's coordinates).
  std::array<Barycentric, 4> to_coarse;
  Index first_simplex;
  Index simplex_count;
};

struct SupermeshPatch {
  std::vector<Intersection> intersections;
  std::vector<SupermeshCell> simplices;

  [[nodiscard]] std::span<const SupermeshCell> simplices_of(const Intersection& intersection) const {
    return std::span(simplices).subspan(intersection.first_simplex, intersection.simplex_count);
  }
};

/// The common refinement of a grid with one mesh, or with two meshes of the same domain. It is much larger
/// than they are, so it is never stored: patches are computed on request, on any thread and in any order.
/// The meshes must outlive it.
class Supermesh {
 public:
  Supermesh(const Mesh& fine, const Mesh* coarse, Grid grid, std::size_t max_patch_cells);

  [[nodiscard]] std::size_t patch_count() const { return patches_.grid_cell.size(); }
  /// The one grid cell that holds the patch; ascending in `patch`.
  [[nodiscard]] Index grid_cell(std::size_t patch) const { return patches_.grid_cell[patch]; }

  /// Replaces the contents of `out`. A patch may turn out empty.
  void compute(std::size_t patch, SupermeshPatch& out) const;

 private:
  const Mesh* fine_;
  const Mesh* coarse_;
  Grid grid_;
  double resolution_;
  Patches patches_;
  std::optional<CellSearch> coarse_search_;
};

}  // namespace mlqmc
