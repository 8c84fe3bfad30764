#include "geometry/files/vtu.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <pugixml.hpp>
#include <stdexcept>

#include "geometry/files/scanner.hpp"
#include "geometry/files/vtk_data.hpp"

namespace mlqmc {
namespace {

constexpr int kVtkPolygon = 7;
constexpr int kVtkPixel = 8;
constexpr int kVtkVoxel = 11;

/// Linear, quadratic and Lagrange cells. The corners come first in all of them.
std::optional<Shape> vtk_shape(int type, std::size_t nodes) {
  using enum Shape;
  const auto among = [type](std::initializer_list<int> types) { return std::ranges::count(types, type) > 0; };
  if (among({5, 22, 34, 69}) || (type == kVtkPolygon && nodes == 3)) return kTriangle;
  if (among({10, 24, 71})) return kTetrahedron;
  if (among({kVtkPixel, 9, 23, 28, 30, 70}) || (type == kVtkPolygon && nodes == 4)) return kQuadrilateral;
  if (among({kVtkVoxel, 12, 25, 29, 33, 72})) return kHexahedron;
  if (among({13, 26, 31, 32, 73})) return kWedge;
  if (among({14, 27, 37, 74})) return kPyramid;
  if (among({3, 21, 35, 68}) || (type == 4 && nodes == 2)) return kSegment;
  if (type == 1) return kPoint;
  return std::nullopt;
}

class VtuReader {
 public:
  VtuReader(std::string_view contents, std::string file_name)
      : contents_(contents), file_name_(std::move(file_name)) {}

  FileMesh read() {
    parse_xml();
    const pugi::xml_node root = document_.child("VTKFile");
    if (!root.child("UnstructuredGrid"))
      fail(root, "this is not an UnstructuredGrid; save the mesh as one .vtu file");
    const std::string_view compressor = root.attribute("compressor").value();
    encoding_.zlib = compressor == "vtkZLibDataCompressor";
    if (!encoding_.zlib) unknown_compressor_ = compressor;
    encoding_.big_endian = is(root.attribute("byte_order"), "BigEndian");
    encoding_.header_bytes = is(root.attribute("header_type"), "UInt64") ? 8 : 4;
    for (const pugi::xml_node piece : root.child("UnstructuredGrid").children("Piece")) read_piece(piece);
    return std::move(mesh_);
  }

 private:
  static bool is(pugi::xml_attribute attribute, std::string_view value) { return attribute.value() == value; }

  [[nodiscard]] std::size_t line_at(std::ptrdiff_t offset) const {
    return 1 + std::ranges::count(contents_.substr(0, std::max<std::ptrdiff_t>(offset, 0)), '\n');
  }

  [[noreturn]] void fail(std::ptrdiff_t offset, const std::string& problem) const {
    throw std::invalid_argument(fmt::format("{}: line {}: {}", file_name_, line_at(offset), problem));
  }
  [[noreturn]] void fail(pugi::xml_node node, const std::string& problem) const {
    fail(node.offset_debug(), problem);
  }

  /// Appended data may be raw bytes, which are not valid XML, so it is cut out first.
  void parse_xml() {
    const std::size_t mark = contents_.find('_', contents_.find('>', contents_.find("<AppendedData")));
    xml_ = contents_.substr(0, mark);
    if (mark != std::string_view::npos) {
      appended_ = contents_.substr(mark + 1);
      if (appended_.rfind("</AppendedData") == std::string_view::npos) {
        fail(static_cast<std::ptrdiff_t>(mark), "the file ends too early; save or copy it again");
      }
      xml_ += "</AppendedData></VTKFile>";
    }
    const auto parsed =
        document_.load_buffer_inplace(xml_.data(), xml_.size(), pugi::parse_minimal, pugi::encoding_utf8);
    if (parsed.status != pugi::status_ok) {
      fail(parsed.offset, fmt::format("the XML is cut short or damaged ({}); save or copy the file again",
                                      parsed.description()));
    }
  }

  [[nodiscard]] std::vector<double> text_numbers(pugi::xml_node array) const {
    std::vector<double> numbers;
    Scanner scanner(array.child_value(), file_name_, line_at(array.offset_debug()));
    while (!scanner.at_end()) numbers.push_back(scanner.real());
    return numbers;
  }

  [[nodiscard]] std::vector<double> binary_numbers(pugi::xml_node array) const {
    if (!unknown_compressor_.empty()) {
      fail(array, fmt::format("the compressor {} is not supported; save the mesh with zlib or with none",
                              unknown_compressor_));
    }
    VtkEncoding encoding = encoding_;
    std::string_view data = array.child_value();
    if (is(array.attribute("format"), "appended")) {
      encoding.base64 = !is(document_.child("VTKFile").child("AppendedData").attribute("encoding"), "raw");
      data = appended_.substr(std::min<std::size_t>(array.attribute("offset").as_ullong(), appended_.size()));
    }
    try {
      return vtk_numbers(decode_vtk_array(data, encoding), array.attribute("type").value(),
                         encoding.big_endian);
    } catch (const std::invalid_argument& error) {
      fail(array, fmt::format("this array cannot be read: {}", error.what()));
    }
  }

  [[nodiscard]] std::vector<double> numbers(pugi::xml_node array, double count) const {
    std::vector<double> values =
        is(array.attribute("format"), "ascii") ? text_numbers(array) : binary_numbers(array);
    if (static_cast<double>(values.size()) != count) {
      fail(array, fmt::format("{:.0f} numbers are announced, but this array holds {}; export the mesh again",
                              count, values.size()));
    }
    return values;
  }

  /// A cell array of whole numbers, none negative and all below `limit`.
  [[nodiscard]] std::vector<double> indices(pugi::xml_node piece, const char* name, double count,
                                            double limit) const {
    const pugi::xml_node array = piece.child("Cells").find_child_by_attribute("DataArray", "Name", name);
    if (!array) fail(piece, fmt::format("the cells have no array \"{}\"; export the mesh again", name));
    std::vector<double> values = numbers(array, count);
    for (const double value : values) {
      if (!(value >= 0 && value < limit))
        fail(array, fmt::format("{} is out of range in \"{}\"; export the mesh again", value, name));
    }
    return values;
  }

  [[nodiscard]] std::vector<int> materials(pugi::xml_node piece, double cells) const {
    const pugi::xml_node array =
        piece.child("CellData").find_child_by_attribute("DataArray", "Name", "MaterialIDs");
    std::vector<int> tags;
    if (!array) return tags;
    for (const double value : numbers(array, cells)) {
      if (value != std::floor(value) || std::abs(value) > 2e9)
        fail(array, "MaterialIDs must be whole numbers");
      tags.push_back(static_cast<int>(value));
    }
    return tags;
  }

  void read_piece(pugi::xml_node piece) {
    const double points = piece.attribute("NumberOfPoints").as_double();
    const double cells = piece.attribute("NumberOfCells").as_double();
    if (cells == 0) return;
    const pugi::xml_node coordinates = piece.child("Points").child("DataArray");
    if (!coordinates) fail(piece, "this piece has no points; export the mesh again");
    const std::size_t first_node = mesh_.nodes.size();
    const std::vector<double> xyz = numbers(coordinates, 3 * std::floor(points));
    if (first_node == 0) mesh_.nodes.reserve(xyz.size() / 3);
    for (std::size_t k = 0; k < xyz.size(); k += 3) mesh_.nodes.push_back({xyz[k], xyz[k + 1], xyz[k + 2]});

    const std::vector<double> types = indices(piece, "types", cells, 256);
    const std::vector<double> ends = indices(piece, "offsets", cells, 1e15);
    const std::vector<double> nodes = indices(piece, "connectivity", ends.back(), std::floor(points));
    const std::vector<int> tags = materials(piece, cells);
    for (std::size_t cell = 0, first = 0; cell < types.size(); ++cell) {
      const auto type = static_cast<int>(types[cell]);
      const auto end = static_cast<std::size_t>(ends[cell]);
      const auto shape = vtk_shape(type, end - first);
      if (!shape)
        fail(piece, fmt::format("cell type {} is not supported; convert the cells to triangles or tetrahedra",
                                type));
      if (end < first + corners_of(*shape) || end > nodes.size()) {
        fail(piece, fmt::format("the offsets leave cell {} too few points; export the mesh again", cell));
      }
      std::vector<Index>& corners =
          mesh_.corners_for(*shape, tags.empty() ? std::span<const int>() : std::span(tags).subspan(cell, 1));
      // Pixels and voxels list their corners row by row.
      const bool by_rows = type == kVtkPixel || type == kVtkVoxel;
      for (std::size_t k = 0; k < corners_of(*shape); ++k) {
        corners.push_back(first_node +
                          static_cast<std::size_t>(nodes[first + (by_rows && k % 4 >= 2 ? k ^ 1 : k)]));
      }
      mesh_.higher_order = mesh_.higher_order || end - first > corners_of(*shape);
      first = end;
    }
  }

  std::string_view contents_;
  std::string file_name_;
  std::string xml_;
  std::string_view appended_;
  pugi::xml_document document_;
  VtkEncoding encoding_;
  std::string unknown_compressor_;
  FileMesh mesh_;
};

}  // namespace

FileMesh read_vtu(std::string_view contents, const std::string& file_name) {
  return VtuReader(contents, file_name).read();
}

}  // namespace mlqmc
