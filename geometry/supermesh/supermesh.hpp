#pragma once

#include <optional>

#include "geometry/mesh/search.hpp"
#include "geometry/supermesh/patches.hpp"

namespace mlqmc::inline geometry {

/// A simplex inside a cell of the fine mesh, in that cell's barycentric coordinates. They keep it
/// accurate however small the cell is, or however far from the origin.
struct SupermeshCell {
  std::array<Barycentric, 4> corners;
  double measure;
};

/// Appends a triangulation of the part of a simplex where an affine function, given at its corners, is
/// positive.
void clip_simplex(SupermeshCell simplex, Barycentric values, std::vector<SupermeshCell>& out);

/// The convex polytope T_fine ∩ T_coarse ∩ □_k, as a range of its patch's simplices.
struct Intersection {
  Index fine_cell;
  Index coarse_cell;  ///< kNoIndex without a coarse mesh.
  /// The coarse cell's barycentric coordinate k is dot(to_coarse[k], the fine cell's coordinates).
  std::array<Barycentric, 4> to_coarse;
  Index first_simplex;
  Index simplex_count;
};

/// The part of the supermesh that lies in one of the Patches of the fine mesh.
struct SupermeshPatch {
  std::vector<Intersection> intersections;
  std::vector<SupermeshCell> simplices;

  [[nodiscard]] std::span<const SupermeshCell> simplices_of(const Intersection& intersection) const {
    return std::span(simplices).subspan(intersection.first_simplex, intersection.simplex_count);
  }
};

/// The three-way supermesh of a fine mesh, a coarse mesh and a grid (Croci, Giles and Farrell, SIAM J. Sci.
/// Comput. 43 (2021), §2.4 and §5, step 1), or without the coarse mesh the two-way one of §4. Its cells
/// triangulate every intersection
///
///     T_fine ∩ T_coarse ∩ □_k
///
/// of positive measure, so that on each of them the basis functions of both meshes are polynomials and the
/// Haar wavelets are constant. Each fine cell is clipped by the sides of □_k, and then by the half-spaces
/// λ_j ≥ 0 of the barycentric coordinates of each coarse cell near it.
///
/// Unlike the paper's, it is never stored, because it is much larger than the meshes. Its patches are
/// computed on request, on any thread and in any order. Its cells need not be conforming, since they serve
/// only to integrate. The meshes must cover the same domain, and outlive it.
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

}  // namespace mlqmc::inline geometry
