#include "geometry/arrays/mesh_arrays.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "geometry/files/mesh_file.hpp"
#include "geometry/files/to_mesh.hpp"
#include "geometry/supermesh/supermesh.hpp"

namespace mlqmc::inline geometry {
namespace {

constexpr double kNoMeshValue = std::numeric_limits<double>::quiet_NaN();
/// In a cell's heights: a point this close to its side lies on that, and one this far outside is just
/// outside.
constexpr double kOnCellSide = 1e-7;
constexpr double kJustOutsideCell = 1;

/// The value at a vertex of an element's simplices. One that repair has added lies between two corners, or
/// near the line between two.
double value_between_corners(const Point& point, std::span<const Index> corners, std::span<const Point> nodes,
                             std::span<const double> values, double tolerance) {
  const auto distance = [&](Index node) { return norm(nodes[node] - point); };
  const Index nearest = std::ranges::min(corners, {}, distance);
  double best = values[nearest];
  if (distance(nearest) <= tolerance) return best;
  double least_detour = kInfinity;
  for (const Index a : corners) {
    for (const Index b : corners) {
      const double detour = (distance(a) + distance(b)) / norm(nodes[a] - nodes[b]);
      if (!(detour < least_detour)) continue;
      least_detour = detour;
      best = std::lerp(values[a], values[b], distance(a) / (distance(a) + distance(b)));
    }
  }
  return best;
}

/// The mesh's regions are the file's elements.
std::vector<double> on_simplices(const ArrayRequest::Array& array, const FileMesh& file, const Mesh& mesh) {
  const bool in_cells = array.place == ArrayPlace::kCells;
  std::vector<double> values(in_cells ? mesh.cell_count() : mesh.cell_vertices.size(), kNoMeshValue);
  const double tolerance = in_cells ? 0 : bounding_box(file.nodes).resolution();
  for (const Group& element : mesh.regions) {
    for (const Index cell : element.members) {
      if (in_cells) {
        values[cell] = array.values[element.tag];
        continue;
      }
      const ElementBlock& block = *std::ranges::lower_bound(
          file.blocks, element.tag, {}, [](const ElementBlock& own) { return own.groups[0]; });
      for (std::size_t k = 0; k < mesh.corners(); ++k) {
        values[cell * mesh.corners() + k] =
            value_between_corners(mesh.frame.to_user(mesh.vertices[mesh.cell(cell)[k]]), block.corners,
                                  file.nodes, array.values, tolerance);
      }
    }
  }
  std::ranges::replace_if(values, [](double value) { return !std::isfinite(value); }, kNoMeshValue);
  return values;
}

/// How far a point is outside a cell, in its heights.
double outside(const BarycentricMap& cell, const Point& point) { return -std::ranges::min(cell(point)); }

}  // namespace

MeshArrays::MeshArrays(const std::filesystem::path& file, std::span<const std::string> names) {
  ArrayRequest request;
  for (const std::string& name : names) request.arrays[name];
  FileMesh elements = read_elements(file, &request);
  for (auto& [name, array] : request.arrays) {
    const bool is_found = !array.values.empty();
    // Gmsh's format lets more nodes or elements follow the data.
    array.values.resize(array.place == ArrayPlace::kCells ? request.elements : elements.nodes.size(),
                        kNoMeshValue);
    if (is_found) continue;
    throw std::invalid_argument(fmt::format(
        "{}: it has no array \"{}\"; {}", file.string(), name,
        request.offered.empty() ? "export the mesh with its data, as a VTU or Gmsh file"
                                : fmt::format("its arrays are: {}", fmt::join(request.offered, ", "))));
  }
  std::vector<std::string> notes;  // Reading the domain gives them.
  mesh_ = to_mesh([&] { return elements; }, file.string(), notes);
  for (const std::string& name : names)
    values_.push_back(on_simplices(request.arrays[name], elements, mesh_));
  mesh_.regions = std::vector<Group>();
  mesh_.boundaries = std::vector<Group>();
  search_.emplace(mesh_);
  cell_size_ = mean_cell_size(mesh_);
}

Point MeshArrays::own(const Point& point) const {
  Point result = mesh_.frame.to_own(point);
  std::fill(result.begin() + mesh_.dimension, result.end(), 0);
  return result;
}

double MeshArrays::value(std::size_t array, Index cell, const Point& point) const {
  const std::vector<double>& values = values_[array];
  if (cell == kNoIndex) return kNoMeshValue;
  if (values.size() == mesh_.cell_count()) return values[cell];
  const Barycentric weights = BarycentricMap(mesh_.cell_simplex(cell))(own(point));
  const auto corners = std::span(values).subspan(cell * mesh_.corners(), mesh_.corners());
  // As differences, so that equal values stay exact.
  double sum = corners[0];
  for (std::size_t k = 1; k < corners.size(); ++k) sum += weights[k] * (corners[k] - corners[0]);
  return std::isnan(sum) ? sum : std::clamp(sum, std::ranges::min(corners), std::ranges::max(corners));
}

void MeshArrays::find_cells(const Point& point, std::vector<Index>& cells) const {
  const auto distance = [&](Index cell) { return outside(BarycentricMap(mesh_.cell_simplex(cell)), point); };
  for (const double reach : {kOnCellSide * cell_size_, kJustOutsideCell * cell_size_}) {
    search_->find({point - Point{reach, reach, reach}, point + Point{reach, reach, reach}}, cells);
    if (cells.empty()) continue;
    Index nearest = kNoIndex;
    double least = kInfinity;
    std::erase_if(cells, [&](Index cell) {
      const double heights = distance(cell);
      if (heights < least) std::tie(least, nearest) = std::pair{heights, cell};
      return heights > kOnCellSide;
    });
    if (cells.empty() && least <= kJustOutsideCell) cells.push_back(nearest);
    if (!cells.empty()) return;
  }
  cells.push_back(kNoIndex);
}

bool MeshArrays::clip_to_cells(const Simplex& simplex, const Simplex& local, const Visit& visit) const {
  std::vector<Index> cells;
  search_->find(local.bounds(), cells);
  std::vector<SupermeshCell> parts;
  std::vector<SupermeshCell> kept;
  bool found = false;
  for (const Index cell : cells) {
    const BarycentricMap map(mesh_.cell_simplex(cell));
    std::array<Barycentric, 4> sides{};
    for (int corner = 0; corner <= local.dimension; ++corner) {
      const Barycentric weights = map(local.corners[corner]);
      for (std::size_t k = 0; k < 4; ++k)
        sides[k][corner] = std::abs(weights[k]) < kOnCellSide ? 0 : weights[k];
    }
    parts.assign(1, {{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}}, 1});
    for (const Barycentric& side : std::span(sides).first(mesh_.corners())) {
      kept.clear();
      for (const SupermeshCell& part : parts) {
        Barycentric values{};
        for (int k = 0; k <= local.dimension; ++k) values[k] = dot(side, part.corners[k]);
        clip_simplex(part, values, kept);
      }
      parts.swap(kept);
    }
    for (const SupermeshCell& part : parts) {
      if (part.measure < kOnCellSide) continue;
      Simplex piece{simplex.dimension};
      for (int k = 0; k <= simplex.dimension; ++k) piece.corners[k] = simplex.at(part.corners[k]);
      visit(cell, piece, part.measure);
      found = true;
    }
  }
  return found;
}

void MeshArrays::split(const Simplex& simplex, const Visit& visit) const {
  Simplex local = simplex;
  for (Point& corner : local.corners) corner = own(corner);
  thread_local std::vector<Index> cells;
  find_cells(local.centroid(), cells);
  if (simplex.dimension > 0 && cells[0] != kNoIndex) {
    const BarycentricMap map(mesh_.cell_simplex(cells[0]));
    const auto is_inside = [&](const Point& corner) { return outside(map, corner) <= kOnCellSide; };
    if (std::ranges::all_of(std::span(local.corners).first(local.dimension + 1), is_inside)) {
      visit(cells[0], simplex, 1);
      return;
    }
  }
  if (simplex.dimension > 0 && clip_to_cells(simplex, local, visit)) return;
  for (const Index cell : cells) visit(cell, simplex, 1 / static_cast<double>(cells.size()));
}

}  // namespace mlqmc::inline geometry
