#pragma once

#include "geometry/mesh/location.hpp"
#include "geometry/meshing/gmsh_program.hpp"
#include "geometry/meshing/outline.hpp"

namespace mlqmc::inline geometry {

/// Meshes a whole 2D or 3D box with Gmsh, with the facets of an outline embedded in it. Embedding needs no
/// closed loops or shells, so holes, islands in holes and parts that meet at a point are not special cases.
class BoxMesher {
 public:
  /// Throws std::invalid_argument if the padding would have too many cells. The outline must outlive it.
  BoxMesher(const Outline& outline, const Box& box);

  /// Each attempt uses a different combination of Gmsh's algorithms.
  static constexpr int kAttempts = 3;

  /// Its vertices start with those of the outline's mesh. The caller must check that Gmsh kept the facets.
  [[nodiscard]] Mesh mesh(int attempt) const;

 private:
  /// Gmsh gets the outline's scaled coordinates, normalized so that the box starts at the origin and has a
  /// size of about 1. Its tolerances then do not depend on the user's unit or origin. If those coordinates
  /// are rotated, the box is a parallelepiped in them.
  [[nodiscard]] Point to_gmsh(const Point& point) const {
    return normalization_ * outline_->scaled(point - box_.min);
  }
  [[nodiscard]] Point from_gmsh(const Point& point) const;

  [[nodiscard]] std::string outline_file() const;
  [[nodiscard]] double least_width() const;
  [[nodiscard]] Box background_bounds() const;
  void choose_sizes();
  void coarsen_interior();
  [[nodiscard]] std::string size_file() const;
  [[nodiscard]] std::string script(int attempt) const;

  const Outline* outline_;
  int dimension_;
  Box box_;
  double normalization_;
  /// The background grid on which Gmsh interpolates the cell size, in the outline's scaled coordinates.
  PointGrid grid_;
  std::vector<double> sizes_;           ///< At the points of the grid.
  std::vector<Point> interior_points_;  ///< Extra vertices inside the domain; see coarsen_interior.
};

}  // namespace mlqmc::inline geometry
