#include "problems/fem/space_hierarchy.hpp"

#include <cmath>

#include "problems/cost_table.hpp"

namespace mlqmc::inline problems {
namespace {

constexpr double kLoosestLevelTolerance = 1e-4;
/// On a level that counts as exact, no bias estimate covers the solver's error.
constexpr double kExactLevelTolerance = 1e-8;
/// Round-off keeps an iterative solver from going further.
constexpr double kTightestLevelTolerance = 1e-12;

}  // namespace

MeshSize LevelLayout::size(int level) const {
  MeshSize size = meshes->size(mesh_of(level));
  if (degree_of(level) == 1) return size;
  for (double* vertices : {&size.box_vertices, &size.domain_vertices})
    *vertices = std::pow(degree_of(level) * (std::pow(*vertices, 1.0 / dimension()) - 1) + 1, dimension());
  size.nested = size.nested || (raise_degree && level > 0);
  return size;
}

double LevelLayout::nodes(LevelKey key) const {
  return size(key.level).domain_vertices + (key.coupled ? size(key.level - 1).domain_vertices : 0);
}

double LevelLayout::cell_terms(int level) const {
  const auto functions = static_cast<double>(Element::lagrange(dimension(), degree_of(level)).size());
  return std::pow(functions / (dimension() + 1), 2);
}

double LevelLayout::nodes_per_side(int level) const {
  return std::pow(size(level).domain_vertices, 1.0 / dimension());
}

double LevelLayout::resolution(int level) const {
  constexpr double kLeastRefinement = 1.01;
  double spacing = std::numeric_limits<double>::infinity();
  for (int k = first_level(); k <= level; ++k) {
    const double cells_per_side = std::pow(meshes->size(mesh_of(k)).background_cells(), 1.0 / dimension());
    spacing = std::min(meshes->extent() / cells_per_side / degree_of(k), spacing / kLeastRefinement);
  }
  return spacing;
}

double LevelLayout::solver_tolerance(int level) const {
  return std::clamp(std::pow(nodes_per_side(level), -2 * degree_of(level)), kTightestLevelTolerance,
                    exact_levels == level + 1 ? kExactLevelTolerance : kLoosestLevelTolerance);
}

Cost LevelLayout::system_cost(int level, double nodes, Values values, const SolverOptions& options) const {
  const double interior = std::pow(std::max(std::pow(nodes, 1.0 / dimension()) - 2, 1.0), dimension());
  const SolverCost cost = solver_cost({dimension(), interior, values}, options);
  // Higher degrees make the rows longer.
  return std::pow(degree_of(level), dimension() / 2.0) *
         Cost{cost.sample_work, cost.setup_work, cost.bytes, cost.worker_bytes};
}

Bisections SpaceHierarchy::bisections(int level) {
  Bisections chain;
  if (keep_boxes_ || layout_.degree_of(level) > 1) return chain;
  for (; !at(level).mesh.parents.empty(); --level) chain.emplace_back(at(level).mesh.parents);
  return has_round_cells(at(level).mesh.domain) ? chain : Bisections();
}

const LevelSpace& SpaceHierarchy::at(int level) {
  if (levels_.contains(level)) return levels_.at(level);
  EmbeddedMesh mesh = layout_.meshes->mesh(layout_.mesh_of(level));
  if (!keep_boxes_) {
    if (mesh.box.vertices.size() != mesh.domain.vertices.size()) mesh.parents.clear();
    mesh = {.domain = std::move(mesh.domain), .parents = std::move(mesh.parents)};
  }
  return levels_.try_emplace(level, std::move(mesh), layout_.degree_of(level)).first->second;
}

}  // namespace mlqmc::inline problems
