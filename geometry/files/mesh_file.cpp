#include "geometry/files/mesh_file.hpp"

#include <stdexcept>

#include "common/text.hpp"
#include "geometry/files/gmsh.hpp"
#include "geometry/files/medit.hpp"
#include "geometry/files/to_mesh.hpp"
#include "geometry/files/vtu.hpp"

namespace mlqmc::inline geometry {
namespace {

using OptionalFolder = std::optional<std::filesystem::path>;

/// The mark of a format stands within so many bytes.
constexpr std::size_t kFormatBytes = 1 << 16;

MeshFormat format_of(std::string_view contents, const std::string& file_name) {
  const auto has = [&](std::string_view mark) {
    return contents.substr(0, kFormatBytes).find(mark) != std::string_view::npos;
  };
  using enum MeshFormat;
  if (has("$MeshFormat")) return kGmsh;
  if (has("<VTKFile")) return kVtkXml;
  if (has("MeshVersionFormatted")) return kMedit;
  if (file_name.ends_with(".geo") || has("ISO-10303")) return kGeometry;
  return has("# vtk DataFile") ? kLegacyVtk : kUnknown;
}

FileMesh read_plain(std::string_view contents, const std::string& file_name, const OptionalFolder& folder,
                    ArrayRequest* request) {
  using enum MeshFormat;
  const MeshFormat format = format_of(contents, file_name);
  Scanner scanner(contents, file_name);
  if (format == kGmsh) return read_gmsh(scanner, request);
  if (format == kVtkXml) return read_vtu(contents, file_name, folder, request);
  if (format == kMedit) return read_medit(scanner);
  if (format == kGeometry)
    throw std::invalid_argument(
        file_name + ": this is a geometry, not a mesh; mesh it, or in matern give it as domain.geometry");
  if (format == kLegacyVtk) {
    throw std::invalid_argument(
        file_name +
        ": this is VTK's legacy format; export it with Vtk(..., xml=True) in FloPy, or convert "
        "it with pyvista.read(FILE).cast_to_unstructured_grid().save(\"new.vtu\")");
  }
  throw std::invalid_argument(file_name +
                              ": this is not a mesh in a known format, or it is cut short; save it as Gmsh "
                              "(.msh), VTU (.vtu) or Medit text (.mesh)");
}

FileMesh read_any_format(std::string_view contents, const std::string& file_name,
                         const OptionalFolder& folder, ArrayRequest* request = nullptr) {
  if (const std::string start(contents.substr(0, 4)); decode_unicode(start) != start) {
    return read_plain(decode_unicode(std::string(contents)), file_name, folder, request);
  }
  return read_plain(contents, file_name, folder, request);
}

}  // namespace

MeshFormat mesh_format(const std::filesystem::path& file) {
  return format_of(decode_unicode(std::string(MappedFile(file).bytes().substr(0, kFormatBytes))),
                   file.string());
}

FileMesh read_elements(const std::filesystem::path& file, ArrayRequest* request) {
  return read_any_format(MappedFile(file).bytes(), file.string(), file.parent_path(), request);
}

Mesh read_mesh(const std::filesystem::path& file, std::vector<std::string>& notes) {
  return to_mesh([&] { return read_elements(file); }, file.string(), notes);
}

Mesh parse_mesh(std::string_view contents, const std::string& file_name, std::vector<std::string>& notes) {
  return to_mesh([&] { return read_any_format(contents, file_name, std::nullopt); }, file_name, notes);
}

}  // namespace mlqmc::inline geometry
