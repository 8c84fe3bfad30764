#include "geometry/files/vtu_writer.hpp"

#include <fmt/format.h>

#include <bit>

#include "geometry/files/vtk_data.hpp"

namespace mlqmc::inline geometry {
namespace {

template <class T>
std::string data_array(const char* type, const char* name, const std::vector<T>& values,
                       const char* more = "") {
  return fmt::format("<DataArray type=\"{}\" Name=\"{}\"{} format=\"binary\">\n{}\n</DataArray>\n", type,
                     name, more, encode_vtk_array(std::as_bytes(std::span(values))));
}

/// With positive orientation, which VTK's integrals assume.
std::string cell_arrays(const Mesh& mesh) {
  std::vector<std::int32_t> connectivity(mesh.cell_vertices.begin(), mesh.cell_vertices.end());
  std::vector<std::int32_t> offsets;
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto& [a, b, c, d] = mesh.cell_simplex(cell).corners;
    if (mesh.dimension > 1 && dot(cross(b - a, c - a), mesh.dimension == 2 ? Point{0, 0, 1} : d - a) < 0) {
      std::swap(connectivity[cell * mesh.corners()], connectivity[cell * mesh.corners() + 1]);
    }
    offsets.push_back(static_cast<std::int32_t>((cell + 1) * mesh.corners()));
  }
  const std::vector<std::uint8_t> types(mesh.cell_count(), std::array{3, 5, 10}[mesh.dimension - 1]);
  return data_array("Int32", "connectivity", connectivity) + data_array("Int32", "offsets", offsets) +
         data_array("UInt8", "types", types);
}

std::string material_array(const Mesh& mesh) {
  if (mesh.regions.empty()) return "";
  std::vector<std::int32_t> tags(mesh.cell_count(), -1);
  for (std::size_t k = mesh.regions.size(); k-- > 0;) {
    for (const Index cell : mesh.regions[k].members) tags[cell] = mesh.regions[k].tag;
  }
  return data_array("Int32", "MaterialIDs", tags);
}

std::string data_arrays(std::span<const MeshArray> arrays) {
  std::string text;
  for (const auto& [name, values, components] : arrays) {
    const std::string shape = components == 1 ? "" : fmt::format(R"( NumberOfComponents="{}")", components);
    text += data_array("Float64", name, values, shape.c_str());
  }
  return text;
}

}  // namespace

std::string to_vtu(const Mesh& mesh, std::span<const MeshArray> at_vertices,
                   std::span<const MeshArray> in_cells) {
  std::vector<Point> points = mesh.vertices;
  for (Point& point : points) point = mesh.frame.to_user(point);
  std::string cell_data = material_array(mesh) + data_arrays(in_cells);
  if (!cell_data.empty()) cell_data = "<CellData>\n" + cell_data + "</CellData>\n";
  return fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{}Endian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="{}" NumberOfCells="{}">
<PointData>
{}</PointData>
{}<Points>
{}</Points>
<Cells>
{}</Cells>
</Piece>
</UnstructuredGrid>
</VTKFile>
)",
                     std::endian::native == std::endian::big ? "Big" : "Little", points.size(),
                     mesh.cell_count(), data_arrays(at_vertices), cell_data,
                     data_array("Float64", "Points", points, R"( NumberOfComponents="3")"),
                     cell_arrays(mesh));
}

}  // namespace mlqmc::inline geometry
