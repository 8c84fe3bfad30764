#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"

namespace mlqmc::inline geometry {

/// The most cells of a mesh. With more, an Index could not number the entries of its matrices.
inline constexpr double kMostCells = 1e8;

/// What a mesh generator must do for a mesh, from the quickest to the slowest.
enum class Meshing : std::uint8_t { kNone, kBisected, kGenerated };

struct MeshSize {
  double box_vertices;
  double box_cells;
  double domain_vertices;
  double domain_cells;
  bool nested;  ///< Whether the mesh has `parents`.
  Meshing meshing = Meshing::kNone;
  double fitted_cells = 0;  ///< Of the domain's cells, those that were added to follow surfaces.

  /// The domain's cells without those. They set the level's resolution.
  [[nodiscard]] double background_cells() const { return domain_cells - fitted_cells; }
};

/// Ever finer meshes of one box, each with a submesh of the domain.
class MeshHierarchy {
 public:
  virtual ~MeshHierarchy() = default;
  [[nodiscard]] virtual int dimension() const = 0;
  /// Levels below 0 are coarser than the mesh that the user gave.
  [[nodiscard]] virtual int first_level() const { return 0; }
  /// The number of levels from 0 upward.
  [[nodiscard]] virtual int levels() const = 0;
  /// The side of a cube with the measure of the domain.
  [[nodiscard]] virtual double extent() const = 0;
  /// Builds nothing, and may be an estimate.
  [[nodiscard]] virtual MeshSize size(int level) const = 0;
  [[nodiscard]] virtual EmbeddedMesh mesh(int level) const = 0;
};

}  // namespace mlqmc::inline geometry
