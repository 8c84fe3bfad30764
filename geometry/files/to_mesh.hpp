#pragma once

#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

/// The elements of the highest dimension become cells, each once, and those one below become boundaries.
/// Nodes that are no cell's corner are dropped. Cells that touch are made conforming. That, and any other
/// omission, adds a warning to `notes`. Throws std::invalid_argument, naming `file_name`.
Mesh to_mesh(FileMesh file, const std::string& file_name, std::vector<std::string>& notes);

/// The same, but it reads the file again if it needs repair, so that a sound one is never copied.
Mesh to_mesh(const std::function<FileMesh()>& read, const std::string& file_name,
             std::vector<std::string>& notes);

}  // namespace mlqmc::inline geometry
