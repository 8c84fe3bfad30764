#include "geometry/meshing/geometry_levels.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "geometry/hierarchy/separate_meshes.hpp"
#include "geometry/hierarchy/shrinkage.hpp"
#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// So small a share of each region may keep its size for a level, as beside a curve that is a little shorter
/// than the cells.
constexpr double kToleratedUnrefinedShare = 0.05;
/// More tiny unrefined cells call for bisection. They surround a feature such as a well, where the solution
/// varies on their own scale, and would keep their size for many levels.
constexpr std::size_t kToleratedTinyCells = 10;
/// Two levels may share a short side or two, but not as many as enclose a hole.
constexpr std::size_t kFacetsOfHole = 3;

/// Gmsh bisects this many cells in about the time that it takes to start.
constexpr double kMostCellsMadeAhead = 1e5;

/// A vertex that is moved onto a curved boundary may pass through a thin cell. Two cells then lie on the same
/// side of the facet that they share.
void require_unfolded(const Mesh& mesh) {
  std::vector<std::pair<Facet, bool>> sides(mesh.cell_vertices.size());
  for_each_index(sides.size(), [&](std::size_t k) {
    const Facet facet = facet_opposite(mesh.cell(k / mesh.corners()), k % mesh.corners());
    std::array<Point, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int j = 0; j < mesh.dimension; ++j)
      edges[j] = mesh.vertices[facet[j]] - mesh.vertices[mesh.cell_vertices[k]];
    sides[k] = {facet, dot(edges[0], cross(edges[1], edges[2])) > 0};
  });
  auto rows = bucket_rows<std::pair<Facet, bool>>(mesh.vertices.size(), [&](const auto& emit) {
    for (const auto& side : sides) emit(side.first[0], side);
  });
  for_each_index(rows.size(), [&](std::size_t vertex) {
    std::sort(rows.items.begin() + rows.offsets[vertex], rows.items.begin() + rows.offsets[vertex + 1]);
  });
  const auto fold = std::ranges::adjacent_find(rows.items);
  if (fold == rows.items.end()) return;
  throw std::invalid_argument(
      fmt::format("bisected cells fold over near {}", mesh.format_point(mesh.vertices[fold->first[0]])));
}

}  // namespace

GeometryLevels::GeometryLevels(std::filesystem::path file, double cell_size, std::optional<LengthUnit> unit,
                               std::vector<std::string>& notes, bool nested)
    : file_(std::move(file)), cell_size_(cell_size), options_{unit}, bisected_(nested) {
  std::vector<std::string> own_notes;
  try {
    meshes_.push_back(first_mesh(own_notes));
  } catch (const std::invalid_argument& error) {
    // Gmsh rounds scaled counts of nodes, after which the opposite sides of a surface may differ.
    if (std::string_view(error.what()).find("transfinite algo") == std::string_view::npos) throw;
    options_.scales_transfinite = false;
    own_notes.clear();
    meshes_.push_back(first_mesh(own_notes));
  }
  notes.insert(notes.end(), own_notes.begin(), own_notes.end());
  own_bisection_.emplace(meshes_[0], std::move(curves_));
}

Mesh GeometryLevels::first_mesh(std::vector<std::string>& notes) {
  if (!bisected_) return run_gmsh({}, notes);
  try {
    return run_gmsh({}, notes, true);
  } catch (const std::invalid_argument&) {
    // The fault may lie in meshing the curves a second time.
    notes.clear();
    return run_gmsh({}, notes);
  }
}

const Mesh& GeometryLevels::mesh(int level) {
  while (std::ssize(meshes_) <= level) add_level();
  return meshes_[level];
}

Mesh GeometryLevels::run_gmsh(const Recipe& recipe, std::vector<std::string>& notes, bool samples_curves) {
  if (!made_ahead_.contains(recipe)) {
    GeometryOptions options = options_;
    options.bisections = recipe.bisections;
    options.samples_curves = samples_curves;
    Recipe next = recipe;
    auto [meshes, curves] = mesh_and_bisect(file_, cell_size_, recipe.halvings, notes, options,
                                            bisected_ ? kMostCellsMadeAhead : 0);
    curves_ = std::move(curves);
    for (PendingMesh& mesh : meshes) {
      made_ahead_[next] = std::move(mesh);
      ++next.bisections;
    }
  }
  return made_ahead_.extract(recipe).mapped()(notes);
}

Mesh GeometryLevels::make(const Recipe& recipe, std::vector<Edge>& parents) {
  std::optional<Mesh> mesh;
  if (own_bisection_ && recipe.halvings == 0) mesh = (*own_bisection_)(meshes_.back(), parents);
  if (!mesh) {
    own_bisection_.reset();
    std::vector<std::string> same_notes;
    mesh = run_gmsh(recipe, same_notes);
    align_with(meshes_[0], *mesh);
  }
  if (recipe.bisections > 0) require_unfolded(*mesh);
  return std::move(*mesh);
}

void GeometryLevels::add_level() {
  const Recipe before = recipe_;
  std::optional<Mesh> best;
  std::vector<Edge> best_parents;
  std::string problems;
  for (const bool bisect : {bisected_, !bisected_}) {
    const Recipe recipe{before.halvings + (bisect ? 0 : 1), before.bisections + (bisect ? 1 : 0)};
    try {
      std::vector<Edge> parents;
      Mesh mesh = make(recipe, parents);
      // Once a bisection has shrunk all cells, the further ones do too.
      const UnrefinedCells unrefined =
          bisect && before.bisections > 0 ? UnrefinedCells{} : find_unrefined_cells(meshes_.back(), mesh);
      if (unrefined.region_share > kToleratedUnrefinedShare)
        throw std::invalid_argument("the cells keep their size " + unrefined.place);
      best = std::move(mesh);
      best_parents = std::move(parents);
      std::tie(recipe_, bisected_) = std::pair{recipe, bisect};
      if (bisect || (unrefined.tiny_cells <= kToleratedTinyCells &&
                     count_common_facets(meshes_.back(), *best) < kFacetsOfHole))
        break;
    } catch (const std::invalid_argument& error) {
      problems += fmt::format("\n  With {}: {}", bisect ? "bisected edges" : "halved sizes", error.what());
    }
  }
  if (!best) {
    throw std::invalid_argument(fmt::format(
        "{}: level {} cannot be made finer than level {}. Give smaller cells on the curved boundaries, as "
        "with domain.cell_size, or mesh it yourself and give domain.mesh.{}",
        file_.string(), meshes_.size(), meshes_.size() - 1, problems));
  }
  meshes_.push_back(std::move(*best));
  parents_.push_back(std::move(best_parents));
}

}  // namespace mlqmc::inline geometry
