#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc {

/// Reads a Gmsh, VTU or Medit file, recognized by its contents. Omissions add warnings to `notes`.
/// Throws std::invalid_argument, naming the file and the place, if the file is missing or unusable.
Mesh read_mesh(const std::filesystem::path& file, std::vector<std::string>& notes);

/// The same for a file's contents.
Mesh parse_mesh(std::string_view contents, const std::string& file_name, std::vector<std::string>& notes);

}  // namespace mlqmc
