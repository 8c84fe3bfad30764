#include "geometry/files/point_set.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "common/table/table.hpp"
#include "common/text.hpp"
#include "geometry/files/mesh_file.hpp"
#include "geometry/mesh/search.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Calls `visit` with the distinct corners of each element of a block.
void for_each_corner_list(const ElementBlock& block,
                          const std::function<void(std::span<const Index>)>& visit) {
  std::vector<Index> corners;
  const auto visit_distinct = [&](std::span<const Index> all) {
    corners.assign(all.begin(), all.end());
    std::ranges::sort(corners);
    corners.erase(std::ranges::unique(corners).begin(), corners.end());
    visit(corners);
  };
  const std::size_t count = corners_of(block.shape);
  if (count == 0)
    for_each_element(block, [&](const AdjacencyList<Index>& faces) { visit_distinct(faces.items); });
  for (std::size_t first = 0; count > 0 && first < block.corners.size(); first += count)
    visit_distinct(std::span(block.corners).subspan(first, count));
}

std::vector<Group> regions_of_points(const FileMesh& file, std::span<const ElementBlock* const> blocks) {
  std::map<int, Group> by_tag;
  for (Index point = 0; point < blocks.size(); ++point) {
    if (blocks[point] == nullptr) continue;
    for (const int tag : blocks[point]->groups) by_tag[tag].members.push_back(point);
  }
  std::vector<Group> regions;
  for (auto& [tag, group] : by_tag) {
    const auto name = file.group_names.find({file.dimension(), tag});
    regions.push_back(
        {tag, name == file.group_names.end() ? "" : to_utf8(name->second), std::move(group.members)});
  }
  return regions;
}

/// Gives each point without a block that of the nearest point with one.
void take_regions_from_nearest(std::span<const Point> points, std::span<const ElementBlock*> blocks) {
  std::vector<Point> known;
  std::vector<const ElementBlock*> known_blocks;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (blocks[k] == nullptr) continue;
    known.push_back(points[k]);
    known_blocks.push_back(blocks[k]);
  }
  if (known.empty() || known.size() == points.size()) return;
  const PointSearch search(known);
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (blocks[k] == nullptr) blocks[k] = known_blocks[search.nearest(points[k])];
  }
}

PointSet points_of_mesh(const FileMesh& file, ArrayPlace place, bool all_cells) {
  const bool in_cells = place == ArrayPlace::kCells;
  const int dimension = file.dimension();
  PointSet set{.outline = file.nodes, .least_dimension = std::max(dimension, 1), .rounding = file.rounding()};
  if (!in_cells) set.points = file.nodes;
  std::vector<const ElementBlock*> blocks(set.points.size());
  for (const ElementBlock& block : file.blocks) {
    if (dimension_of(block.shape) < dimension && !(in_cells && all_cells)) continue;
    for_each_corner_list(block, [&](std::span<const Index> corners) {
      Point sum{};
      for (const Index node : corners) {
        sum = sum + file.nodes[node];
        if (!in_cells && blocks[node] == nullptr) blocks[node] = &block;
      }
      if (!in_cells) return;
      set.points.push_back(1 / static_cast<double>(corners.size()) * sum);
      blocks.push_back(&block);
    });
  }
  // Some nodes are no corners, such as the further ones of a quadratic cell.
  if (!in_cells) take_regions_from_nearest(set.points, blocks);
  set.regions = regions_of_points(file, blocks);
  return set;
}

PointSet points_of_table(const std::filesystem::path& file, std::vector<std::string>& notes) {
  const std::array<ColumnRequest, 3> requests{{{{"x"}}, {{"y"}, {}, true}, {{"z"}, {}, true}}};
  const Table table = parse_table(read_file(file), file.string(), requests,
                                  ", or give a mesh file in place of a table of points");
  std::ranges::copy(table.notes, std::back_inserter(notes));
  PointSet set;
  std::erase_if(set.axes, [&](int axis) { return table.columns[axis].name.empty(); });
  for (const auto& [line, values, label] : table.rows) {
    Point& point = set.points.emplace_back();
    for (const int axis : set.axes) point[axis] = values[axis];
    if (!std::isnan(dot(point, point))) continue;
    throw std::invalid_argument(fmt::format(
        "{}: line {}: a coordinate is missing; fill it in, or remove the row", file.string(), line));
  }
  set.outline = set.points;
  const Point extent = bounding_box(set.points).extent();
  set.least_dimension =
      static_cast<int>(std::ranges::count_if(extent, [&](double x) { return x > kFlatness * norm(extent); }));
  if (set.least_dimension == 0)
    throw std::invalid_argument(
        file.string() + ": a field needs two different points or more; for one number, use problem.inputs");
  return set;
}

}  // namespace

PointSet read_point_set(const std::filesystem::path& file, ArrayPlace place,
                        std::vector<std::string>& notes) {
  const MeshFormat format = mesh_format(file);
  PointSet set = format == MeshFormat::kUnknown
                     ? points_of_table(file, notes)
                     : points_of_mesh(read_elements(file), place, format == MeshFormat::kVtkXml);
  try {
    if (set.points.empty()) throw std::invalid_argument("it has no cells; export the mesh again");
    std::ranges::for_each(set.outline, require_ordinary_coordinates);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{}: {}", file.string(), error.what()));
  }
  return set;
}

Mesh as_collapsed_mesh(const PointSet& set, const Frame& frame, int dimension) {
  Mesh mesh{.dimension = dimension, .regions = set.regions, .frame = frame};
  for (const Point& point : set.points) {
    mesh.cell_vertices.insert(mesh.cell_vertices.end(), mesh.corners(), mesh.vertices.size());
    std::copy_n(frame.to_own(point).begin(), dimension, mesh.vertices.emplace_back().begin());
  }
  return mesh;
}

}  // namespace mlqmc::inline geometry
