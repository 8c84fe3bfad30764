#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "geometry/files/file_mesh.hpp"

namespace mlqmc {

/// A run of the gmsh program in a temporary folder, unaffected by the user's own Gmsh options.
class GmshJob {
 public:
  GmshJob();
  GmshJob(const GmshJob&) = delete;
  GmshJob& operator=(const GmshJob&) = delete;
  ~GmshJob();

  /// Writes a file in the job's folder, and returns its path.
  [[nodiscard]] std::filesystem::path write(const std::string& name, std::string_view contents) const;

  /// Has gmsh read the files in turn and mesh them. Throws std::invalid_argument with gmsh's own errors, or
  /// if it is not installed.
  [[nodiscard]] FileMesh mesh(const std::vector<std::filesystem::path>& files) const;

 private:
  std::filesystem::path folder_;
};

/// Throws std::invalid_argument, saying how to install it, if there is no gmsh on the PATH.
std::filesystem::path find_gmsh();

/// Meshes a .geo or STEP file. Its own cell sizes, capped at `cell_size`, are halved `level` times.
Mesh mesh_geometry(const std::filesystem::path& file, double cell_size, int level,
                   std::vector<std::string>& notes);

}  // namespace mlqmc
