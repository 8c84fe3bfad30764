#include "problems/diffusion/cost_model.hpp"

#include <cmath>

#include "problems/field/spde/spde.hpp"

namespace mlqmc {
namespace {

// The constants are rough seconds and bytes on one core of a current x86 machine.

/// A level's mesh, with its nodes counted as vertices.
MeshSize level_size(const DiffusionParameters& parameters, int level) {
  MeshSize size = parameters.meshes->size(parameters.mesh_of(level));
  const int dimension = parameters.meshes->dimension();
  const int degree = parameters.degree_of(level);
  if (degree == 1) return size;
  for (double* vertices : {&size.box_vertices, &size.domain_vertices}) {
    *vertices = std::pow(degree * (std::pow(*vertices, 1.0 / dimension) - 1) + 1, dimension);
  }
  size.nested = size.nested || parameters.raise_degree;
  return size;
}

/// The entries of a cell's matrix, beside those for degree 1.
double cell_entries(const DiffusionParameters& parameters, int level) {
  const int dimension = parameters.meshes->dimension();
  return std::pow(
      static_cast<double>(Element::lagrange(dimension, parameters.degree_of(level)).size()) / (dimension + 1),
      2);
}

double field_size(const DiffusionParameters& parameters, LevelKey key) {
  return level_size(parameters, key.level).domain_vertices +
         (key.coupled ? level_size(parameters, key.level - 1).domain_vertices : 0);
}

Cost scaled(double factor, const Cost& cost) {
  return {factor * cost.sample_work, factor * cost.setup_work, factor * cost.level_bytes,
          factor * cost.workspace_bytes};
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
  const SolverCost cost = solver_cost({dimension, interior(vertices, dimension), values},
                                      solver_options(parameters, level, values == Values::kShared));
  return scaled(std::pow(parameters.degree_of(level), dimension / 2.0),
                {cost.sample_work, cost.setup_work, cost.bytes, cost.worker_bytes});
}

Cost spde_cost(const DiffusionParameters& parameters, int level) {
  const MeshSize size = level_size(parameters, level);
  const Matern& matern = parameters.field.matern;
  const double spacing = parameters.meshes->extent() / matern.mean_length() * matern.correlation_length /
                         std::pow(size.domain_vertices, 1.0 / matern.dimension);
  const auto goal = rational_goal(matern, parameters.degree_of(level), spacing, spacing);
  const double fractions = goal ? goal->terms() : 0;
  const double whole = std::floor(matern.power());
  const double cells = size.box_cells * cell_entries(parameters, level);
  Cost system = system_cost(parameters, level, size.box_vertices, Values::kShared);
  system.setup_work += 2e-7 * cells;
  Cost cost = scaled(fractions + std::min(whole, 1.0), system);
  cost.sample_work = (0.7 * fractions + whole) * system.sample_work;
  cost += {1e-9 * size.box_vertices, 1e-7 * cells + (size.generated ? 3e-5 * size.box_cells : 0), 80 * cells,
           128 * size.box_vertices};
  const double observations =
      parameters.observations ? static_cast<double>(parameters.observations->points().size()) : 0;
  const double entries = observations * size.domain_vertices;
  return cost += {1.2e-10 * (entries + observations * observations), 1.5e-8 * entries, 8 * entries, 0};
}

Cost domain_cost(const DiffusionParameters& parameters, int level) {
  const MeshSize size = level_size(parameters, level);
  const double sites =
      size.domain_cells * std::pow(parameters.degree_of(level), parameters.meshes->dimension());
  const double terms = sites * cell_entries(parameters, level);
  Cost cost{2e-9 * (sites + terms), 4e-7 * (sites + terms), 130 * (sites + terms),
            64 * sites + 450 * size.domain_vertices};
  if (parameters.equation) cost += system_cost(parameters, level, size.domain_vertices, Values::kPerLane);
  return cost;
}

/// Whether the tolerance must allow for fixed values, which make the first error large beside the solution,
/// for an outflow, which magnifies the error, or for contrasts, which hide it.
bool is_demanding(const DiffusionParameters& parameters) {
  if (!parameters.equation) return false;
  const auto lifts = [](const BoundaryCondition& condition) {
    return condition.kind == BoundaryCondition::Kind::kDirichlet && condition.datum.constant() != 0;
  };
  return std::ranges::any_of(parameters.equation->conditions, lifts) || !parameters.field.is_stationary() ||
         std::ranges::count(parameters.outputs, OutputParameters::Type::kOutflow, &OutputParameters::type) >
             0;
}

Cost noise_cost(const DiffusionParameters& parameters, LevelKey key, const NoiseChoice& choice) {
  const int dimension = parameters.meshes->dimension();
  const MeshSize size = level_size(parameters, key.level);
  const double grid_cells = std::exp2(dimension * (choice.haar_level + 1));
  if (choice.cellwise) {
    return {2e-9 * (size.box_cells + size.box_vertices + 2 * grid_cells), 1e-7 * size.box_cells,
            20 * size.box_cells + 70 * size.box_vertices, 80 * size.box_vertices + 200 * grid_cells};
  }
  const double clipping = !key.coupled || size.nested ? 1 : dimension;
  const double pieces = size.box_cells + grid_cells * dimension;
  return scaled(cell_entries(parameters, key.level),
                {4e-9 * (size.box_cells + 2 * grid_cells * dimension) * std::sqrt(clipping),
                 6e-7 * pieces * clipping, 170 * pieces * std::sqrt(clipping), 200 * grid_cells});
}

}  // namespace

SolverOptions solver_options(const DiffusionParameters& parameters, int level, bool for_field) {
  const double nodes_per_side =
      std::pow(level_size(parameters, level).domain_vertices, 1.0 / parameters.meshes->dimension());
  const double error = std::min(std::pow(nodes_per_side, -2 * parameters.degree_of(level)), 1e-4);
  const double margin = !for_field && is_demanding(parameters) ? 0.1 / nodes_per_side : 1;
  return {parameters.solver_method, parameters.solver_tolerance.value_or(std::max(error * margin, 1e-12))};
}

NoiseChoice noise_choice(const DiffusionParameters& parameters, LevelKey key) {
  return choose_noise(parameters.noise, parameters.meshes->dimension(), key,
                      parameters.meshes->size(parameters.mesh_of(key.level)), parameters.degree_of(key.level),
                      field_size(parameters, key));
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
    const double values = field_size(parameters, key);
    const double normals = 2 * level_size(parameters, key.level).box_vertices;
    cost.setup_work += normals * cost.sample_work + 1e-9 * values * values * (values + normals / 4);
    cost.sample_work = 4e-11 * values * values + 5e-9 * values;
  }
  cost += domain_cost(parameters, key.level);
  if (key.coupled) add_coarse(domain_cost(parameters, key.level - 1));
  return cost;
}

}  // namespace mlqmc
