#include "problems/command/field_file.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include "common/text.hpp"
#include "geometry/files/mesh_file.hpp"

namespace mlqmc::inline problems::command {
namespace {

/// As in RFC 4180.
std::string csv_heading(const std::string& name) {
  if (name.find_first_of(",\"\r\n") == std::string::npos) return name;
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

void append_row(std::span<const std::span<const double>> arrays, std::size_t row, char separator,
                std::string& text) {
  for (const std::span<const double> values : arrays)
    fmt::format_to(std::back_inserter(text), FMT_COMPILE("{}{}"), values[row], separator);
  text.back() = '\n';
}

void require_size(const std::filesystem::path& mesh, std::size_t in_file, std::size_t found) {
  if (in_file == found) return;
  throw std::invalid_argument(
      fmt::format("{}: some of its cells are empty, or are strips or chains of several; convert them with "
                  "triangulate() in PyVista",
                  mesh.string()));
}

}  // namespace

void require_cell_count(const std::filesystem::path& mesh, std::size_t count) {
  if (mesh_format(mesh) != MeshFormat::kVtkXml) return;
  const VtuTemplate::Array any{"mlqmc", ArrayPlace::kCells};
  require_size(mesh, VtuTemplate(decode_unicode(read_file(mesh)), mesh.string(), {&any, 1}).size(0), count);
}

FieldWriter vtu_writer(const std::filesystem::path& mesh, std::span<const VtuTemplate::Array> arrays,
                       std::span<const std::size_t> sizes) {
  if (mesh_format(mesh) != MeshFormat::kVtkXml) {
    throw std::invalid_argument(fmt::format(
        "a .vtu file is a copy of the mesh, but {} is no VTU file; convert it, or write a .csv file",
        mesh.string()));
  }
  VtuTemplate copy(decode_unicode(read_file(mesh)), mesh.string(), arrays);
  for (std::size_t k = 0; k < sizes.size(); ++k) require_size(mesh, copy.size(k), sizes[k]);
  return std::bind_front(&VtuTemplate::filled, std::move(copy));
}

FieldWriter csv_writer(const PointSet& set, std::span<const VtuTemplate::Array> arrays) {
  std::vector<std::string> headings;
  for (const int axis : set.axes) headings.emplace_back(1, "xyz"[axis]);
  for (const VtuTemplate::Array& array : arrays) headings.push_back(csv_heading(array.name));
  return [header = fmt::format("{}\n", fmt::join(headings, ",")), points = set.points,
          axes = set.axes](std::span<const std::span<const double>> values) {
    std::string text = header;
    for (std::size_t row = 0; row < points.size(); ++row) {
      for (const int axis : axes)
        fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},"), points[row][axis]);
      append_row(values, row, ',', text);
    }
    return text;
  };
}

FieldWriter values_writer() {
  return [](std::span<const std::span<const double>> values) {
    std::string text;
    for (std::size_t row = 0; row < values[0].size(); ++row) append_row(values, row, ' ', text);
    return text;
  };
}

}  // namespace mlqmc::inline problems::command
