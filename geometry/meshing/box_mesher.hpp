#pragma once

#include "geometry/mesh/location.hpp"
#include "geometry/meshing/gmsh_program.hpp"
#include "geometry/meshing/outline.hpp"

namespace mlqmc {

/// Has gmsh mesh a whole box in 2D or 3D, with the facets of an outline embedded. That takes no loops or
/// shells, so holes, islands in holes and parts that meet at a point are no special cases.
class BoxMesher {
 public:
  /// Throws std::invalid_argument if the padding would have too many cells. The outline must outlive it.
  BoxMesher(const Outline& outline, const Box& box, const Padding& padding);

  /// Each attempt takes other algorithms.
  static constexpr int kAttempts = 3;

  /// Its vertices start with those of the outline's mesh. Nothing vouches that gmsh kept the facets.
  [[nodiscard]] Mesh mesh(int attempt) const;

 private:
  /// Gmsh works in a box of size 1 at the origin, so its tolerances know neither unit nor place.
  [[nodiscard]] Point scaled(const Point& point) const { return scale_ * (point - box_.min); }
  [[nodiscard]] Point unscaled(const Point& point) const;

  [[nodiscard]] std::string outline_file() const;
  void choose_sizes(const Padding& padding);
  void coarsen_interior();
  [[nodiscard]] std::string size_file() const;
  [[nodiscard]] std::string script(int attempt) const;

  const Outline* outline_;
  int dimension_;
  Box box_;
  double scale_;
  PointGrid grid_;
  std::vector<double> sizes_;   ///< At the points of the grid, unscaled.
  std::vector<Point> anchors_;  ///< Deep in the domain.
};

}  // namespace mlqmc
