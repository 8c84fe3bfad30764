#include "geometry/files/vtu.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "common/text.hpp"
#include "geometry/files/vtk_cells.hpp"
#include "geometry/files/vtk_xml.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Above any position in an array.
constexpr double kLargestVtkOffset = 1e15;
/// A face has two cells, each of which may be listed more than once.
constexpr int kMostUsesOfFace = 16;

/// Appends one piece of an unstructured grid to a mesh.
class PieceReader {
 public:
  PieceReader(const VtkXml& xml, pugi::xml_node piece, FileMesh& mesh)
      : xml_(&xml),
        piece_(piece),
        mesh_(&mesh),
        points_(std::floor(piece.attribute("NumberOfPoints").as_double())),
        cells_(piece.attribute("NumberOfCells").as_double()),
        first_node_(mesh.nodes.size()) {}

  void read(ArrayRequest* request) {
    if (cells_ == 0) return;
    read_points();
    const std::vector<double> types = indices("types", cells_, 256);
    const std::vector<double> ends = indices("offsets", cells_, kLargestVtkOffset);
    const std::vector<double> connectivity = indices("connectivity", ends.back(), points_);
    const std::vector<double> tags = request != nullptr ? read_arrays(*request) : materials();
    if (std::ranges::count(types, kVtkPolyhedron) > 0) read_faces();
    std::vector<Index> nodes;
    for (std::size_t cell = 0; cell < types.size(); ++cell) {
      const bool has_group = !tags.empty() && !std::isnan(tags[cell]);
      const int tag = has_group ? static_cast<int>(tags[cell]) : 0;
      const std::span groups(&tag, has_group ? 1 : 0);
      try {
        if (types[cell] == kVtkPolyhedron) {
          add_polyhedron(face_ends_.empty() ? streamed_faces(cell) : listed_faces(cell), groups, *mesh_);
        } else {
          nodes.clear();
          append_nodes(row(connectivity, ends, cell), nodes);
          add_vtk_cell(static_cast<int>(types[cell]), nodes, groups, *mesh_);
        }
      } catch (const std::invalid_argument& error) {
        xml_->fail(piece_, fmt::format("cell {}: {}", cell, error.what()));
      }
    }
  }

 private:
  [[noreturn]] static void fail_offsets() {
    throw std::invalid_argument("the offsets leave it too few points or faces; export the mesh again");
  }

  static std::span<const double> part(std::span<const double> items, double first, double end) {
    if (!(first <= end && end <= static_cast<double>(items.size()))) fail_offsets();
    return items.first(static_cast<std::size_t>(end)).subspan(static_cast<std::size_t>(first));
  }

  static std::span<const double> row(std::span<const double> items, std::span<const double> ends,
                                     std::size_t k) {
    return part(items, k == 0 ? 0 : ends[k - 1], ends[k]);
  }

  void append_nodes(std::span<const double> points, std::vector<Index>& nodes) const {
    for (const double point : points) {
      if (point >= points_) fail_offsets();
      nodes.push_back(first_node_ + static_cast<std::size_t>(point));
    }
  }

  [[nodiscard]] pugi::xml_node cell_array(const char* name) const {
    return piece_.child("Cells").find_child_by_attribute("DataArray", "Name", name);
  }

  /// An array of the cells, with numbers from `least` up to but not including `limit`.
  [[nodiscard]] std::vector<double> indices(const char* name, std::optional<double> count, double limit,
                                            double least = 0) const {
    const pugi::xml_node array = cell_array(name);
    if (!array)
      xml_->fail(piece_, fmt::format("the cells have no array \"{}\"; export the mesh again", name));
    std::vector<double> values = xml_->numbers(array, count);
    for (const double value : values) {
      if (!(value >= least && value < limit))
        xml_->fail(array, fmt::format("{} is out of range in \"{}\"; export the mesh again", value, name));
    }
    return values;
  }

  void read_points() {
    const pugi::xml_node array = piece_.child("Points").child("DataArray");
    if (!array) xml_->fail(piece_, "this piece has no points; export the mesh again");
    const std::vector<double> xyz = xml_->numbers(array, 3 * points_);
    if (has_value(array.attribute("type"), "Float32")) mesh_->single_precision = true;
    if (first_node_ == 0) mesh_->nodes.reserve(xyz.size() / 3);
    for (std::size_t k = 0; k < xyz.size(); k += 3) mesh_->nodes.push_back({xyz[k], xyz[k + 1], xyz[k + 2]});
  }

  /// FloPy writes NaN for inactive cells.
  [[nodiscard]] std::vector<double> materials() const {
    const pugi::xml_node array =
        piece_.child("CellData").find_child_by_attribute("DataArray", "Name", "MaterialIDs");
    if (!array) return {};
    std::vector<double> tags = xml_->numbers(array, cells_);
    for (const double value : tags) {
      if (value > std::floor(value) || std::abs(value) > 2e9)
        xml_->fail(array, fmt::format("MaterialIDs must be whole numbers, but one is {}; round them", value));
    }
    return tags;
  }

  /// Returns the numbers of the cells.
  [[nodiscard]] std::vector<double> read_arrays(ArrayRequest& request) const {
    for (auto& [name, array] : request.arrays) append_array(name, request.elements == 0, array);
    for (const char* section : {"CellData", "PointData"}) {
      for (const pugi::xml_node array : piece_.child(section).children("DataArray"))
        request.offered.insert(array.attribute("Name").value());
    }
    std::vector<double> numbers(static_cast<std::size_t>(cells_));
    for (double& number : numbers) number = request.elements++;
    return numbers;
  }

  /// FloPy may write an array both ways, and then that of the cells is the model's own.
  void append_array(const std::string& name, bool is_first_piece, ArrayRequest::Array& array) const {
    const auto in = [&](const char* section) {
      return piece_.child(section).find_child_by_attribute("DataArray", "Name", name.c_str());
    };
    const bool in_cells = !in("CellData").empty();
    const pugi::xml_node found = in(in_cells ? "CellData" : "PointData");
    const ArrayPlace place = in_cells ? ArrayPlace::kCells : ArrayPlace::kVertices;
    if (!is_first_piece && (found.empty() != array.values.empty() || place != array.place))
      xml_->fail(piece_, fmt::format("the pieces differ in the array \"{}\"; export the mesh again", name));
    array.place = place;
    if (found.empty()) return;
    if (found.attribute("NumberOfComponents").as_int(1) != 1)
      xml_->fail(
          found,
          fmt::format("\"{}\" has several components; save the one you want as an array of its own", name));
    std::ranges::copy(xml_->numbers(found, in_cells ? cells_ : points_), std::back_inserter(array.values));
  }

  void read_faces() {
    if (cell_array("faces").empty()) {
      face_ends_ = indices("face_offsets", std::nullopt, kLargestVtkOffset);
      if (face_ends_.empty()) xml_->fail(piece_, "the polyhedra have no faces; export the mesh again");
      face_points_ = indices("face_connectivity", face_ends_.back(), points_);
      cell_ends_ = indices("polyhedron_offsets", cells_, kLargestVtkOffset);
      cell_faces_ = indices("polyhedron_to_faces", cell_ends_.back(), static_cast<double>(face_ends_.size()));
      require_few_uses_of_faces();
      return;
    }
    cell_faces_ = indices("faces", std::nullopt, kLargestVtkOffset);
    cell_ends_ = indices("faceoffsets", cells_, kLargestVtkOffset, -1);
    // Other cells have the offset -1.
    double end = 0;
    for (double& own : cell_ends_) own = end = own < 0 ? end : own;
  }

  /// This bounds the memory that a damaged file can claim.
  void require_few_uses_of_faces() const {
    std::vector<int> uses(face_ends_.size());
    const auto is_overused = [&](double face) {
      return ++uses[static_cast<std::size_t>(face)] > kMostUsesOfFace;
    };
    if (!std::ranges::is_sorted(face_ends_) || std::ranges::any_of(cell_faces_, is_overused))
      xml_->fail(piece_, "the list of faces is damaged; export the mesh again");
  }

  /// From version 2.3 of the format, a cell refers to a list of faces.
  [[nodiscard]] AdjacencyList<Index> listed_faces(std::size_t cell) const {
    AdjacencyList<Index> faces;
    for (const double face : row(cell_faces_, cell_ends_, cell)) {
      append_nodes(row(face_points_, face_ends_, static_cast<std::size_t>(face)), faces.items);
      faces.close_row();
    }
    return faces;
  }

  /// Before that, it gives its number of faces, and then for each its number of points and those points.
  [[nodiscard]] AdjacencyList<Index> streamed_faces(std::size_t cell) const {
    std::span<const double> stream = row(cell_faces_, cell_ends_, cell);
    const auto take = [&](double count) {
      const std::span taken = part(stream, 0, count);
      stream = stream.subspan(taken.size());
      return taken;
    };
    AdjacencyList<Index> faces;
    for (auto left = static_cast<std::size_t>(take(1)[0]); left > 0; --left) {
      append_nodes(take(take(1)[0]), faces.items);
      faces.close_row();
    }
    return faces;
  }

  const VtkXml* xml_;
  pugi::xml_node piece_;
  FileMesh* mesh_;
  double points_;
  double cells_;
  std::size_t first_node_;
  std::vector<double> cell_faces_;
  std::vector<double> cell_ends_;
  std::vector<double> face_points_;
  std::vector<double> face_ends_;
};

void read_pieces(const VtkXml& xml, FileMesh& mesh, ArrayRequest* request) {
  const pugi::xml_node grid = xml.root().child("UnstructuredGrid");
  if (!grid) {
    xml.fail(xml.root(),
             "this is not an UnstructuredGrid; convert it with "
             "pyvista.read(FILE).cast_to_unstructured_grid().save(\"new.vtu\")");
  }
  for (const pugi::xml_node piece : grid.children("Piece")) PieceReader(xml, piece, mesh).read(request);
}

}  // namespace

FileMesh read_vtu(std::string_view contents, const std::string& file_name,
                  const std::optional<std::filesystem::path>& folder, ArrayRequest* request) {
  const VtkXml xml(contents, file_name);
  FileMesh mesh;
  const pugi::xml_node parallel = xml.root().child("PUnstructuredGrid");
  if (!parallel || !folder) {
    read_pieces(xml, mesh, request);
    return mesh;
  }
  for (const pugi::xml_node piece : parallel.children("Piece")) {
    const std::filesystem::path file = *folder / piece.attribute("Source").value();
    try {
      const MappedFile mapped(file);
      read_pieces(VtkXml(mapped.bytes(), file.string()), mesh, request);
    } catch (const std::invalid_argument& error) {
      xml.fail(piece, error.what());
    }
  }
  return mesh;
}

}  // namespace mlqmc::inline geometry
