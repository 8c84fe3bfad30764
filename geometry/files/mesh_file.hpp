#pragma once

#include <filesystem>

#include "geometry/mesh.hpp"

namespace mlqmc {

/// Throws std::invalid_argument, naming the file and the place, if the file is missing or no usable mesh.
Mesh read_mesh(const std::filesystem::path& file);

/// The same for a file's contents.
Mesh parse_mesh(std::string_view contents, const std::string& file_name);

}  // namespace mlqmc
