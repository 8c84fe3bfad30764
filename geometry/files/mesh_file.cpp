#include "geometry/files/mesh_file.hpp"

#include <stdexcept>

#include "geometry/files/gmsh.hpp"
#include "geometry/files/medit.hpp"
#include "geometry/files/text.hpp"
#include "geometry/files/vtu.hpp"

namespace mlqmc {
namespace {

FileMesh read_any_format(std::string bytes, const std::string& file_name) {
  const std::string contents = without_unicode_marks(std::move(bytes));
  const auto has = [&](std::string_view mark) {
    return std::string_view(contents).substr(0, 1 << 16).find(mark) != std::string_view::npos;
  };
  Scanner scanner(contents, file_name);
  if (has("$MeshFormat")) return read_gmsh(scanner);
  if (has("<VTKFile")) return read_vtu(contents, file_name);
  if (has("MeshVersionFormatted")) return read_medit(scanner);
  const bool is_geometry = file_name.ends_with(".geo") || has("ISO-10303");
  throw std::invalid_argument(
      file_name + (is_geometry
                       ? ": this is a geometry and no mesh; give it as domain.geometry"
                       : ": this is no mesh in a known format, or it is cut short; save it as Gmsh (.msh), "
                         "VTU (.vtu) or Medit text (.mesh)"));
}

}  // namespace

Mesh read_mesh(const std::filesystem::path& file, std::vector<std::string>& notes) {
  return parse_mesh(read_file(file), file.string(), notes);
}

Mesh parse_mesh(std::string contents, const std::string& file_name, std::vector<std::string>& notes) {
  FileMesh file = read_any_format(std::move(contents), file_name);
  return to_mesh(std::move(file), file_name, notes);
}

}  // namespace mlqmc
