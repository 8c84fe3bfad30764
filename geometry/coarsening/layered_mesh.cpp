#include "geometry/coarsening/layered_mesh.hpp"

#include <ranges>

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// An edge lies along the axis if it leans by less than this, apart from the rounding of the coordinates.
constexpr double kMostLean = 1e-6;
/// A centroid this far outside a facet, in its heights, still lies on its diagonal.
constexpr double kOnDiagonalTolerance = 1e-6;

Point projected(const Point& point, int axis) {
  Point result{};
  for (int k = 0; k < 2; ++k) result[k] = point[k < axis ? k : k + 1];
  return result;
}

/// Where each vertex stands.
struct Columns {
  std::vector<Index> column;
  std::vector<Index> surface;

  /// The lowest and the highest surface of a simplex.
  [[nodiscard]] auto surfaces(std::span<const Index> simplex) const {
    return std::ranges::minmax(simplex |
                               std::views::transform([&](Index vertex) { return surface[vertex]; }));
  }

  /// The distinct columns of a simplex's vertices, or only of those on one surface.
  [[nodiscard]] std::vector<Index> under(std::span<const Index> simplex, Index on = kNoIndex) const {
    std::vector<Index> result;
    for (const Index vertex : simplex) {
      if ((on == kNoIndex || surface[vertex] == on) && std::ranges::count(result, column[vertex]) == 0)
        result.push_back(column[vertex]);
    }
    return result;
  }
};

/// For each vertex, its neighbour further along the axis, if it has one.
std::vector<Index> vertices_above(const LabelledMesh& mesh, int axis) {
  const double rounding = bounding_box(mesh.vertices).resolution();
  std::vector<Index> above(mesh.vertices.size(), kNoIndex);
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    for (const Index low : mesh.cells[cell]) {
      for (const Index high : mesh.cells[cell]) {
        const Point edge = mesh.vertices[high] - mesh.vertices[low];
        if (edge[axis] <= rounding) continue;
        const Point lean = projected(edge, axis);
        if (std::abs(lean[0]) + std::abs(lean[1]) <= kMostLean * edge[axis] + rounding) above[low] = high;
      }
    }
  }
  return above;
}

/// Fills in the layers, the columns and the footprint's vertices.
std::optional<Columns> find_columns(const LabelledMesh& mesh, int axis, LayeredMesh& layered) {
  const std::vector<Index> above = vertices_above(mesh, axis);
  std::vector<bool> is_foot(above.size());
  for (const Index vertex : mesh.cells.vertices) is_foot[vertex] = true;
  for (const Index vertex : above) {
    if (vertex != kNoIndex) is_foot[vertex] = false;
  }
  Columns columns{std::vector<Index>(above.size()), std::vector<Index>(above.size())};
  for (Index foot = 0; foot < above.size(); ++foot) {
    if (!is_foot[foot]) continue;
    Index surfaces = 0;
    for (Index vertex = foot; vertex != kNoIndex; vertex = above[vertex]) {
      columns.column[vertex] = layered.footprint.vertices.size();
      columns.surface[vertex] = surfaces++;
      layered.columns.items.push_back(vertex);
    }
    layered.columns.close_row();
    if (layered.layers == 0) layered.layers = surfaces - 1;
    if (surfaces < 2 || surfaces != layered.layers + 1) return std::nullopt;
    layered.footprint.vertices.push_back(projected(mesh.vertices[foot], axis));
  }
  return columns;
}

/// The labels above each cell of the footprint.
class CellStacks {
 public:
  CellStacks(const LabelledMesh& footprint, std::size_t layers)
      : footprint_(&footprint),
        stars_(footprint.stars(footprint.cells)),
        stacks_(footprint.cells.size(), std::vector<Index>(2 * layers + 1)) {}

  /// Labels what lies under a facet, which is given by its columns. That need not be one cell of the
  /// footprint, since a quadrilateral may be cut along another diagonal on each surface.
  void set(std::span<const Index> columns, std::size_t place, Index label) {
    const BarycentricMap weights(footprint_->simplex(columns));
    for (const Index column : columns) {
      for (const Index cell : stars_[column]) {
        if (stacks_[cell][place] == label) continue;
        const Point centroid = footprint_->simplex(footprint_->cells[cell]).centroid();
        if (std::ranges::min(weights(centroid)) >= -kOnDiagonalTolerance) stacks_[cell][place] = label;
      }
    }
  }

  const std::vector<Index>& operator[](Index cell) const { return stacks_[cell]; }

 private:
  const LabelledMesh* footprint_;
  AdjacencyList<Index> stars_;
  std::vector<std::vector<Index>> stacks_;
};

/// Returns false if a facet is neither on a surface nor in a wall.
bool label_footprint(const LabelledMesh& mesh, const Columns& columns, LayeredMesh& layered) {
  LabelledMesh& footprint = layered.footprint;
  CellStacks stacks(footprint, layered.layers);
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    if (mesh.cells.labels[cell] == 0) continue;
    const Index layer = columns.surfaces(mesh.cells[cell]).min;
    const std::vector<Index> base = columns.under(mesh.cells[cell], layer);
    if (base.size() == footprint.cells.corners) stacks.set(base, 2 * layer + 1, mesh.cells.labels[cell]);
  }
  std::map<Facet, std::vector<Index>> walls;
  for (Index facet = 0; facet < mesh.facets.size(); ++facet) {
    const auto [low, high] = columns.surfaces(mesh.facets[facet]);
    const std::vector<Index> base = columns.under(mesh.facets[facet]);
    if (low == high) {
      stacks.set(base, 2 * low, mesh.facets.labels[facet]);
    } else if (base.size() == footprint.facets.corners) {
      walls.try_emplace(make_facet(base), layered.layers).first->second[low] = mesh.facets.labels[facet];
    } else {
      return false;
    }
  }
  for (Index cell = 0; cell < footprint.cells.size(); ++cell)
    footprint.cells.labels[cell] = layered.stacks.label_of(stacks[cell]);
  for (const auto& [facet, labels] : walls)
    footprint.facets.add(std::span(facet).first(footprint.dimension), layered.stacks.label_of(labels));
  return true;
}

}  // namespace

std::optional<LayeredMesh> find_layers(const LabelledMesh& mesh, int axis) {
  const std::size_t corners = mesh.facets.corners;
  LayeredMesh layered{.footprint = {mesh.dimension - 1, {}, {corners}, {corners - 1}}};
  const auto columns = find_columns(mesh, axis, layered);
  if (!columns) return std::nullopt;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const auto [low, high] = columns->surfaces(mesh.cells[cell]);
    if (high != low + 1) return std::nullopt;
    if (low > 0) continue;
    const std::vector<Index> base = columns->under(mesh.cells[cell], 0);
    if (base.size() == corners) layered.footprint.cells.add(base, 0);
  }
  if (!label_footprint(mesh, *columns, layered)) return std::nullopt;
  return layered;
}

}  // namespace mlqmc::inline geometry
