#pragma once

#include "geometry/meshing/gmsh_program.hpp"

namespace mlqmc::inline geometry {

/// Ever finer meshes of a .geo or STEP file, each with cells of half the size in every direction.
///
/// A level either bisects the edges of the one before, with its new vertices on the geometry, or is meshed
/// anew with halved sizes. Bisection is several times faster, and its level means fall more steadily, but it
/// may fold a thin cell at a curved boundary. Halved sizes leave some cells as they were if a short curve, a
/// thin layer or the script fixes their size. Where one way fails, the level takes the other.
class GeometryLevels {
 public:
  /// Meshes level 0. Remarks go to `notes`. With `nested`, bisection is tried first.
  GeometryLevels(std::filesystem::path file, double cell_size, std::optional<LengthUnit> unit,
                 std::vector<std::string>& notes, bool nested);

  /// Meshes the levels up to this one, each once. Throws std::invalid_argument if their cells do not shrink.
  const Mesh& mesh(int level);
  /// Those of a level that has been meshed, as in EmbeddedMesh. They are known for our own bisections.
  [[nodiscard]] const std::vector<Edge>& parents(int level) const { return parents_[level]; }

 private:
  struct Recipe {
    int halvings = 0;
    int bisections = 0;

    auto operator<=>(const Recipe&) const = default;
  };

  Mesh first_mesh(std::vector<std::string>& notes);
  Mesh run_gmsh(const Recipe& recipe, std::vector<std::string>& notes, bool samples_curves = false);
  Mesh make(const Recipe& recipe, std::vector<Edge>& parents);
  void add_level();

  std::filesystem::path file_;
  double cell_size_;
  GeometryOptions options_;
  std::vector<Mesh> meshes_;
  std::vector<std::vector<Edge>> parents_ = std::vector<std::vector<Edge>>(1);
  Recipe recipe_;  ///< Of the last mesh.
  bool bisected_;  ///< Whether that bisects the one before. The next level tries the same first.
  std::map<Recipe, PendingMesh> made_ahead_;
  SampledCurves curves_;
  std::optional<CurvedBisection> own_bisection_;  ///< While it has made all levels after the first.
};

}  // namespace mlqmc::inline geometry
