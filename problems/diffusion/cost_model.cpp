#include "problems/diffusion/cost_model.hpp"

#include <cmath>

namespace mlqmc {
namespace {

// The constants are seconds and bytes, fitted to `mlqmc convergence` on the examples.

double field_size(const MeshHierarchy& meshes, LevelKey key) {
  return meshes.size(key.level).domain_vertices +
         (key.coupled ? meshes.size(key.level - 1).domain_vertices : 0);
}

/// The vertices off the boundary, if the mesh were a cube.
double interior(double vertices, int dimension) {
  return std::pow(std::max(std::pow(vertices, 1.0 / dimension) - 2, 1.0), dimension);
}

Cost& operator+=(Cost& sum, const Cost& term) {
  sum = {sum.sample_work + term.sample_work, sum.setup_work + term.setup_work,
         sum.level_bytes + term.level_bytes, sum.workspace_bytes + term.workspace_bytes};
  return sum;
}

Cost system_cost(const DiffusionParameters& parameters, int level, double vertices, Values values) {
  const int dimension = parameters.meshes->dimension();
  const SolverCost cost =
      solver_cost({dimension, interior(vertices, dimension), values}, solver_options(parameters, level));
  return {cost.sample_work, cost.setup_work, cost.bytes, cost.worker_bytes};
}

Cost spde_cost(const DiffusionParameters& parameters, int level) {
  const MeshSize size = parameters.meshes->size(level);
  Cost cost = system_cost(parameters, level, size.box_vertices, Values::kShared);
  cost.sample_work *= parameters.field.matern.power();
  return cost +=
         {1e-9 * size.box_vertices, 3e-7 * size.box_cells, 60 * size.box_cells, 128 * size.box_vertices};
}

Cost domain_cost(const DiffusionParameters& parameters, int level) {
  const MeshSize size = parameters.meshes->size(level);
  Cost cost{4e-9 * size.domain_cells, 8e-7 * size.domain_cells, 260 * size.domain_cells,
            64 * size.domain_cells + 450 * size.domain_vertices};
  if (parameters.equation) cost += system_cost(parameters, level, size.domain_vertices, Values::kPerLane);
  return cost;
}

Cost noise_cost(const DiffusionParameters& parameters, LevelKey key, const NoiseChoice& choice) {
  const int dimension = parameters.meshes->dimension();
  const MeshSize size = parameters.meshes->size(key.level);
  const double grid_cells = std::exp2(dimension * (choice.haar_level + 1));
  if (choice.cellwise) {
    return {2e-9 * (size.box_cells + size.box_vertices + 2 * grid_cells), 1e-7 * size.box_cells,
            20 * size.box_cells + 70 * size.box_vertices, 80 * size.box_vertices + 200 * grid_cells};
  }
  const double clipping = !key.coupled || size.nested ? 1 : dimension;
  const double pieces = size.box_cells + grid_cells * dimension;
  return {4e-9 * (size.box_cells + 2 * grid_cells * dimension) * std::sqrt(clipping),
          6e-7 * pieces * clipping, 170 * pieces * std::sqrt(clipping), 200 * grid_cells};
}

}  // namespace

SolverOptions solver_options(const DiffusionParameters& parameters, int level) {
  const double squared_cells_per_side =
      std::pow(parameters.meshes->size(level).domain_vertices, 2.0 / parameters.meshes->dimension());
  return {parameters.solver_method,
          parameters.solver_tolerance.value_or(std::clamp(1 / squared_cells_per_side, 1e-12, 1e-4))};
}

NoiseChoice noise_choice(const DiffusionParameters& parameters, LevelKey key) {
  const MeshHierarchy& meshes = *parameters.meshes;
  return choose_noise(parameters.noise, meshes.dimension(), key, meshes.size(key.level),
                      field_size(meshes, key));
}

Cost level_cost(const DiffusionParameters& parameters, LevelKey key) {
  const NoiseChoice choice = noise_choice(parameters, key);
  Cost cost = noise_cost(parameters, key, choice);
  cost += spde_cost(parameters, key.level);
  // The coarse mesh's set-up is shared with the level below, and counted there.
  const auto add_coarse = [&](const Cost& coarse) {
    cost += {coarse.sample_work, 0, 0, coarse.workspace_bytes};
  };
  if (key.coupled) add_coarse(spde_cost(parameters, key.level - 1));
  if (choice.kind == NoiseChoice::Kind::kModal) {
    const double values = field_size(*parameters.meshes, key);
    const double normals = 2 * parameters.meshes->size(key.level).box_vertices;
    cost.setup_work += normals * cost.sample_work + 1e-9 * values * values * (values + normals / 4);
    cost.sample_work = 4e-11 * values * values + 5e-9 * values;
  }
  cost += domain_cost(parameters, key.level);
  if (key.coupled) add_coarse(domain_cost(parameters, key.level - 1));
  return cost;
}

}  // namespace mlqmc
