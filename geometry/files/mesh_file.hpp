#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "geometry/files/array_request.hpp"
#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

enum class MeshFormat : std::uint8_t { kGmsh, kVtkXml, kMedit, kGeometry, kLegacyVtk, kUnknown };

/// By the file's first bytes. Throws std::invalid_argument if it cannot be read.
MeshFormat mesh_format(const std::filesystem::path& file);

/// Reads a Gmsh, VTU or Medit file, recognized by its contents. Omissions add warnings to `notes`.
/// Throws std::invalid_argument, naming the file and the place, if the file is missing or unusable.
Mesh read_mesh(const std::filesystem::path& file, std::vector<std::string>& notes);

/// The same for a file's contents. It opens no other file.
Mesh parse_mesh(std::string_view contents, const std::string& file_name, std::vector<std::string>& notes);

/// The elements as the file has them, which need not form a domain.
FileMesh read_elements(const std::filesystem::path& file, ArrayRequest* request = nullptr);

}  // namespace mlqmc::inline geometry
