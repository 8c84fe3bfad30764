#include "parameters.hpp"

#include <fmt/core.h>

#include <cmath>

#include "data.hpp"
#include "domain.hpp"
#include "field.hpp"
#include "outputs.hpp"
#include "problems/field/hidden_errors.hpp"
#include "problems/field/spde/noise_choice.hpp"

namespace mlqmc {
namespace {

/// The checks need the mesh of level 0 before the engine can weigh the level itself.
void require_room(const Setting& domain, const MeshHierarchy& meshes, double memory_bytes) {
  constexpr double kBytesPerCell = 100;
  const double cells = meshes.size(0).box_cells;
  if (cells * kBytesPerCell <= memory_bytes) return;
  domain.fail(
      fmt::format("level 0 would have {:.2g} cells with its padding, and its mesh alone does not fit in "
                  "{:.3g} GB of memory; use fewer",
                  cells, memory_bytes / 1e9));
}

NoiseOptions read_noise(const Setting& noise, int dimension) {
  noise.allow_keys({"basis", "haar_level"});
  using enum NoiseBasis;
  NoiseOptions options{
      noise.at("basis", "auto")
          .choice<NoiseBasis>(
              {{"auto", kAuto}, {"haar", kHaar}, {"haar_nonstandard", kHaarNonstandard}, {"modal", kModal}})};
  if (const auto levels = noise.find("haar_level")) {
    for (const Setting& level : levels->is_list() ? levels->items() : std::vector{*levels}) {
      options.haar_levels.push_back(
          level.number() == -1 ? -1 : static_cast<int>(level.whole(0, max_haar_level(dimension))));
    }
    if (options.haar_levels.empty()) levels->fail("must be a number, or a list with one for each level");
  }
  return options;
}

EquationParameters read_equation(const Setting& diffusion, const Mesh& mesh) {
  diffusion.allow_keys({"source", "boundary"});
  EquationParameters equation{
      read_function(diffusion.at("source", 0), mesh, SpatialFunction::Range::kAny, 0)};
  const Setting boundary = diffusion.at("boundary");
  for (const std::string& name : boundary.keys()) {
    check_boundary(boundary, mesh, name);
    const Setting condition = boundary.at(name);
    condition.allow_keys({"value", "inflow"});
    condition.exclude("value", "inflow");
    const auto inflow = condition.find("inflow");
    using enum BoundaryCondition::Kind;
    equation.conditions.push_back(
        {name, inflow ? kNeumann : kDirichlet, read_function(inflow ? *inflow : condition.at("value"))});
  }
  return equation;
}

void read_solver(const Setting& solver, DiffusionParameters& parameters) {
  solver.allow_keys({"method", "tolerance"});
  using enum SolverMethod;
  parameters.solver.method =
      solver.at("method", "auto")
          .choice<SolverMethod>({{"auto", kAuto}, {"amg", kAmg}, {"cholesky", kCholesky}});
  if (const auto tolerance = solver.find("tolerance"))
    parameters.solver.tolerance = tolerance->between(1e-15, 0.1);
}

}  // namespace

DiffusionParameters read_parameters(const Setting& problem, const Setup& setup) {
  problem.allow_keys({"domain", "field", "noise", "degree", "refinement", "diffusion", "solver", "outputs",
                      "solution_statistics"});
  DiffusionParameters parameters;
  parameters.levels.degree = static_cast<int>(problem.at("degree", 1).whole(1, kMaxDegree));
  parameters.levels.raise_degree = problem.at("refinement", "h").choice<bool>({{"h", false}, {"p", true}});
  read_solver(problem.object_at("solver"), parameters);
  parameters.field.matern = read_correlation(problem.at("field"));
  parameters.levels.meshes =
      read_domain(problem.at("domain"), parameters.field.matern,
                  parameters.levels.raise_degree ? kMaxDegree : parameters.levels.degree, setup.folder,
                  parameters.warnings);
  parameters.noise = read_noise(problem.object_at("noise"), parameters.levels.meshes->dimension());

  require_room(problem.at("domain"), *parameters.levels.meshes, setup.memory_bytes);
  const EmbeddedMesh mesh = parameters.levels.meshes->mesh(0);
  read_field(problem.at("field"), mesh, setup.folder, parameters);
  if (const auto diffusion = problem.find("diffusion"))
    parameters.equation = read_equation(*diffusion, mesh.domain);
  parameters.outputs = read_outputs(problem.at("outputs"), mesh.domain, parameters.equation.has_value());
  const Setting statistics = problem.at("solution_statistics", false);
  parameters.solution_statistics = statistics.boolean();
  if (parameters.solution_statistics && !parameters.equation)
    statistics.fail("there is no solution without problem.diffusion; add that");
  std::ranges::copy(hidden_errors(parameters.field_options(), mesh), std::back_inserter(parameters.warnings));
  return parameters;
}

}  // namespace mlqmc
