#include "geometry/files/mesh_file.hpp"

#include <fstream>
#include <sstream>
#include <stdexcept>

#include "geometry/files/gmsh.hpp"

namespace mlqmc {

Mesh read_mesh(const std::filesystem::path& file) {
  const std::ifstream stream(file, std::ios::binary);
  if (!stream || std::filesystem::is_directory(file)) {
    throw std::invalid_argument(file.string() + ": cannot read this file; paths are relative to the study");
  }
  std::ostringstream contents;
  contents << stream.rdbuf();
  return parse_mesh(contents.view(), file.string());
}

Mesh parse_mesh(std::string_view contents, const std::string& file_name) {
  if (contents.starts_with("\xEF\xBB\xBF")) contents.remove_prefix(3);
  if (contents.find("$MeshFormat") == std::string_view::npos) {
    throw std::invalid_argument(file_name + ": this is no Gmsh mesh; save it in the MSH 4.1 format");
  }
  Scanner scanner(contents, file_name);
  return to_mesh(read_gmsh(scanner), file_name);
}

}  // namespace mlqmc
