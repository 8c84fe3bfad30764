#include "parameters.hpp"

#include <fmt/core.h>

#include <cmath>

#include "array_checks.hpp"
#include "domain.hpp"
#include "equation.hpp"
#include "fitting.hpp"
#include "formations.hpp"
#include "geometry/mesh/location.hpp"
#include "heads.hpp"
#include "level_checks.hpp"
#include "maps.hpp"
#include "narrow_features.hpp"
#include "noise.hpp"
#include "outputs.hpp"
#include "plugins/readers/arrays.hpp"
#include "plugins/readers/field.hpp"
#include "problems/diffusion/coarser_levels.hpp"
#include "problems/diffusion/time/time_steps.hpp"
#include "problems/field/rounded_lengths.hpp"
#include "problems/field/transform/field_transform.hpp"
#include "problems/inputs/distribution_reader.hpp"
#include "uncertain.hpp"
#include "uncertain_wells.hpp"

namespace mlqmc::plugins {
namespace {

/// Checking the study builds the mesh of level 0 and those below it, before the engine has estimated that
/// level's memory.
void require_room(const Setting& domain, const MeshHierarchy& meshes, double memory_bytes) {
  constexpr double kBytesPerCell = 300;
  const double cells = meshes.size(0).box_cells;
  if (cells * kBytesPerCell <= memory_bytes) return;
  domain.fail(
      fmt::format("level 0 would have {:.2g} cells, and its mesh alone does not fit in "
                  "{:.3g} GB of memory; use fewer, or give the run more memory (estimator.max_memory_gb)",
                  cells, memory_bytes / 1e9));
}

/// A mesh file is in memory as a whole while it is read.
void require_room_for_files(const Setting& domain, const Setup& setup) {
  std::vector<Setting> files;
  if (const auto list = domain.find("meshes")) files = list->items();
  if (const auto file = domain.find("mesh")) files.push_back(*file);
  for (const Setting& file : files) {
    std::error_code unreadable;  // Reading it will say so.
    const auto bytes =
        static_cast<double>(std::filesystem::file_size(setup.folder / file.text(), unreadable));
    if (unreadable || bytes <= setup.memory_bytes) continue;
    file.fail(
        fmt::format("this file of {:.2g} GB does not fit in {:.3g} GB of memory; use a coarser mesh, or give "
                    "the run more memory (estimator.max_memory_gb)",
                    bytes / 1e9, setup.memory_bytes / 1e9));
  }
}

Discretization read_discretization(const Setting& revision) {
  if (revision.integer() == 2) return {};
  return {.fitted_meshes = false,
          .corrected_triangles = false,
          .well_near_fields = false,
          .tight_tolerance_without_field = false,
          .tag = std::nullopt};
}

void read_last_level(const Setting& domain, LevelLayout& levels) {
  const Setting exact = domain.at("finest_is_exact");
  if (!exact.boolean()) return;
  if (levels.raise_degree)
    exact.fail("leaves no finer level for problem.refinement to make; remove one of the two");
  levels.exact_levels = domain.find("meshes") ? levels.meshes->levels() : 1;
}

/// A particle's flux has one value on each facet, and a curve is a polygon, whatever the degree.
void refuse_what_needs_smaller_cells(const Setting& problem, const DiffusionParameters& parameters,
                                     bool has_curves) {
  const bool has_particles = parameters.has_particles();
  if (!parameters.levels.raise_degree || !(has_particles || has_curves)) return;
  problem.at("refinement")
      .fail(fmt::format(R"({} converges only as the cells shrink; use "h")",
                        has_particles ? "a particle's path" : "a curved jump"));
}

/// Only upscaling lets a cell see a jump between its integration points, and only with linear elements.
void refuse_what_misses_facies(const Setting& problem, const DiffusionParameters& parameters) {
  const auto& transform = parameters.field.transform;
  if (!transform || !transform->has_jumps()) return;
  const std::string reason = fmt::format("{} jumps inside cells, ", transform->path());
  if (parameters.levels.raise_degree)
    problem.at("refinement").fail(reason + R"(so the flow converges only as they shrink; use "h")");
  if (parameters.levels.degree > 1)
    problem.at("degree").fail(reason + "where a higher degree gains nothing; use 1");
  if (parameters.field.variance.constant() == 0) {
    if (parameters.field.is_stationary() && transform->is_uniform()) return;
    throw std::invalid_argument(reason +
                                "but without a variance the mesh must follow them; put the condition "
                                "into the field's mean, and leave out the transform");
  }
  if (!problem.at("upscaling").boolean())
    problem.at("upscaling").fail(reason + "which only upscaling allows for; leave this out");
}

std::vector<Index> nearest_cells(const Mesh& mesh, std::span<const Point> points) {
  std::vector<Index> cells;
  std::ranges::transform(locate_all(mesh, points), std::back_inserter(cells), &Location::cell);
  return cells;
}

void read_solver(const Setting& solver, DiffusionParameters& parameters) {
  parameters.solver.method = solver.at("method").choice<SolverMethod>();
  if (const auto tolerance = solver.find("tolerance")) parameters.solver.tolerance = tolerance->number();
}

}  // namespace

schema::Type matern_keys() {
  using namespace schema;
  using enum SolverMethod;
  const Type solver = object(
      {{"method", choice({{"auto", kAuto}, {"amg", kAmg}, {"cholesky", kCholesky}}),
        "Conjugate gradients with multigrid, a direct solver, or on each level the cheaper.", "auto"},
       {"tolerance", number(1e-15, 0.1), "The relative accuracy; by default it falls with the level."}});
  return object({{"domain", domain_keys(), "The meshes.", kRequired},
                 {"field", field_keys(), "The Gaussian field u. Give it or the next."},
                 {"fields", by_name(field_keys(), "region"),
                  "An independent field for each region; \"all\" is the rest of the domain."},
                 {"outputs", outputs_keys(), "The numbers whose means you want, by name.", kRequired},
                 {"diffusion", equation_keys(),
                  "The equation S ∂p/∂t − ∇·(e^u K ∇p) = f. Without it, only the field is sampled."},
                 {"arrays", arrays_keys(),
                  "Data of the mesh file or of rasters, whose names may stand in any expression."},
                 {"heads", heads_keys(), "Measured values of p, on which every answer is conditional."},
                 {"maps", maps_keys(),
                  "Statistics at every vertex, by name. They go to maps.vtu and the report."},
                 {"parameters", by_name(distribution_keys()),
                  "Uncertain numbers, whose names may stand in the expressions of the field, the diffusion "
                  "and the "
                  "outputs."},
                 {"noise", noise_keys(), "How the field is sampled."},
                 {"degree", whole(1, kMaxDegree), "Of the Lagrange elements.", 1},
                 {"refinement", choice({{"h", false}, {"p", true}}),
                  "Whether each level has a finer mesh, or a higher degree.", "h"},
                 {"solver", solver, "For the linear systems."},
                 {"solution_statistics", boolean(),
                  "Whether to write the mean and the variance of p to statistics.vtu.", false},
                 {"upscaling", boolean(), "Whether cells allow for the variance that they cannot resolve.",
                  true},
                 {"revision", whole(1, 2),
                  "Of the discretization. A resumed run keeps its own, which is 1 if release 0.1 or 0.2 "
                  "began it.",
                  2}})
      .with_one_of({"field", "fields"});
}

DiffusionParameters read_parameters(const Setting& problem, const Setup& setup,
                                    std::optional<FieldMethodKind> method) {
  DiffusionParameters parameters;
  parameters.discretization = read_discretization(problem.at("revision"));
  parameters.levels.degree = problem.at("degree").integer();
  parameters.levels.raise_degree = problem.at("refinement").choice<bool>();
  read_solver(problem.object_at("solver"), parameters);
  parameters.uncertain = read_uncertain_parameters(problem);
  Variables variables = typical_values(parameters.uncertain);
  const Matern widest = widest_correlation(problem, variables);
  const int top_degree = parameters.levels.raise_degree ? kMaxDegree : parameters.levels.degree;
  // The default width of the padding must follow the true lengths.
  const bool rounded = problem.at("domain").find("padding") && rounds_lengths(problem);
  const Matern graded_for = rounded ? with_rounded_lengths(widest) : widest;
  const bool is_fitted =
      parameters.discretization.fitted_meshes && !problem.at("domain").at("finest_is_exact").boolean();
  require_room_for_files(problem.at("domain"), setup);
  read_arrays(problem, mesh_with_arrays(problem.at("domain"), setup.folder), setup.folder, variables);
  const Domain domain = read_domain(problem.at("domain"), graded_for, top_degree, is_fitted, variables,
                                    setup.folder, parameters.warnings);
  parameters.levels.meshes = domain.meshes;
  read_last_level(problem.at("domain"), parameters.levels);
  parameters.noise = read_noise(problem.object_at("noise"), domain.meshes->dimension());

  require_room(problem.at("domain"), *domain.meshes, setup.memory_bytes);
  StudyFit fit(domain.meshes, domain.unfollowed);
  const EmbeddedMesh& mesh = fit.level_0();
  const FieldDomain field_domain{&mesh.domain, std::bind_front(nearest_cells, std::cref(mesh.domain)),
                                 domain.box,   "check its coordinates, remove it, or raise domain.padding",
                                 variables,    setup.folder};
  read_formations(problem, field_domain, parameters);
  refuse_what_misses_facies(problem, parameters);
  if (const auto diffusion = problem.find("diffusion"))
    parameters.equation = read_equation(*diffusion, mesh.domain, variables);
  read_outputs(problem.at("outputs"), mesh.domain, variables, parameters);
  if (const auto heads = problem.find("heads")) read_heads(*heads, mesh.domain, setup.folder, parameters);
  // The derivatives take the field to be one linear map of its normals, for all samples.
  for (QuantityOfInterest& output : parameters.outputs)
    output.is_differentiable &= !parameters.has_uncertain_lengths();
  read_maps(problem, mesh.domain, variables, parameters);
  if (parameters.equation) check_equation_support(problem, parameters);
  if (parameters.equation && parameters.equation->time)
    plan_time_steps(user_bounds(mesh.domain.frame, mesh.domain.vertices), parameters);
  if (is_fitted) {
    fit.follow_functions(parameters);
  } else {
    warn_of_unfollowed_jumps(mesh, domain.conditions, parameters);
  }
  refuse_what_needs_smaller_cells(problem, parameters, fit.meshes().has_curves());
  check_uncertain_functions(mesh.domain, parameters);
  check_listed_meshes(problem.at("domain"), parameters);
  check_arrays(fit, parameters);
  distrust_levels_near_wells(mesh.domain, parameters);
  check_narrow_features(fit, is_fitted, setup.memory_bytes, parameters);

  // Meshing a padding is slow, so it comes after all other checks.
  choose_discretization(problem, domain, method, parameters);
  if (parameters.noise.method == FieldMethodKind::kSpde) {
    parameters.levels.meshes = domain.padded();
    require_room(problem.at("domain"), *parameters.levels.meshes, setup.memory_bytes);
    fit.set_background(parameters.levels.meshes);
  }
  warn_of_hidden_errors(mesh, parameters);
  if (problem.at("domain").at("coarsen").boolean())
    add_coarser_levels(parameters.field.matern, fit.background_level_0(), parameters.levels);
  parameters.levels.meshes = fit.levels(parameters.levels.meshes);
  if (parameters.levels.first_bias_level < 0 &&
      (!variables.arrays.empty() || fit.meshes().has_fixed_cells() ||
       !resolves_all_functions(mesh.domain, parameters)))
    parameters.levels.first_bias_level = 0;
  return parameters;
}

}  // namespace mlqmc::plugins
