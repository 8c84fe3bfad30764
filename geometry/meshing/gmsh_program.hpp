#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "geometry/meshing/curved_bisection.hpp"

namespace mlqmc::inline geometry {

/// A run of the gmsh program in a temporary folder, unaffected by the user's own Gmsh options.
class GmshJob {
 public:
  GmshJob();
  GmshJob(const GmshJob&) = delete;
  GmshJob& operator=(const GmshJob&) = delete;
  ~GmshJob();

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }

  /// Writes a file in the job's folder, and returns its path.
  [[nodiscard]] std::filesystem::path write(const std::string& name, std::string_view contents) const;

  /// Has gmsh read the files in turn and mesh them. Throws std::invalid_argument with gmsh's own errors, or
  /// if it is not installed.
  [[nodiscard]] FileMesh mesh(const std::vector<std::filesystem::path>& files,
                              const std::vector<std::string>& options = {"-3"}) const;

 private:
  std::filesystem::path folder_;
};

/// The Python that MLQMC_GMSH_PYTHON names, or else the gmsh on the PATH. Throws std::invalid_argument,
/// saying how to install it, if there is neither.
std::filesystem::path find_gmsh();

enum class LengthUnit : std::uint8_t { kMillimetre, kMetre };

struct GeometryOptions {
  /// To which STEP files are converted. Without it that is the millimetre, with a note if theirs is another.
  std::optional<LengthUnit> unit;
  int bisections = 0;              ///< How often every edge of the mesh is then bisected.
  bool scales_transfinite = true;  ///< Whether the nodes of transfinite curves follow the cell sizes.
  /// Whether a 2D mesh comes with its SampledCurves, in place of further bisections.
  bool samples_curves = false;
};

/// Meshes a .geo or STEP file. Its own cell sizes, capped at `cell_size`, and its layers are halved so often.
Mesh mesh_geometry(const std::filesystem::path& file, double cell_size, int halvings,
                   std::vector<std::string>& notes, const GeometryOptions& options = {});

/// Converts and checks a mesh that Gmsh has already made.
using PendingMesh = std::function<Mesh(std::vector<std::string>& notes)>;

struct MeshedGeometry {
  std::vector<PendingMesh> meshes;
  SampledCurves curves;
};

/// The same mesh, followed by its further bisections while they have at most `most_cells` elements. Starting
/// Gmsh once takes longer than making all of those.
MeshedGeometry mesh_and_bisect(const std::filesystem::path& file, double cell_size, int halvings,
                               std::vector<std::string>& notes, const GeometryOptions& options,
                               double most_cells);

}  // namespace mlqmc::inline geometry
