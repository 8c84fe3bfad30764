#include "parameters.hpp"

#include <fmt/core.h>

#include <cmath>

#include "domain.hpp"
#include "equation.hpp"
#include "fitting.hpp"
#include "geometry/mesh/location.hpp"
#include "level_checks.hpp"
#include "narrow_features.hpp"
#include "noise.hpp"
#include "outputs.hpp"
#include "plugins/readers/field.hpp"
#include "problems/diffusion/coarser_levels.hpp"
#include "problems/field/hidden_errors.hpp"
#include "problems/field/rounded_lengths.hpp"
#include "uncertain.hpp"

namespace mlqmc {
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

/// A resumed run keeps its revision. Releases 0.1 and 0.2 had no such key.
Discretization read_discretization(const Setting& problem, const std::string& resumed) {
  const auto read = [](const Setting& from, std::uint64_t usual) {
    return from.at("revision", static_cast<int>(usual)).whole(1, 2);
  };
  const auto usual = resumed.empty() ? 2 : read(Setting::parse(resumed, "the checkpoint's problem"), 1);
  if (read(problem, usual) == 2) return {};
  return {.fitted_meshes = false,
          .corrected_triangles = false,
          .well_near_fields = false,
          .tight_tolerance_without_field = false,
          .tag = std::nullopt};
}

/// Release 0.1 meshed each level of a geometry anew, and a run that it began must go on with those meshes.
void keep_earlier_meshes(const Setting& domain, const std::string& resumed) {
  if (resumed.empty() || !domain.find("geometry")) return;
  const Setting earlier = Setting::parse(resumed, "the checkpoint's problem").object_at("domain");
  static_cast<void>(domain.at("nested", earlier.at("nested", false).boolean()));
}

void read_last_level(const Setting& domain, LevelLayout& levels) {
  const Setting exact = domain.at("finest_is_exact", false);
  if (!exact.boolean()) return;
  if (levels.raise_degree)
    exact.fail("leaves no finer level for problem.refinement to make; remove one of the two");
  levels.exact_levels = domain.find("meshes") ? levels.meshes->levels() : 1;
}

/// A particle's flux has one value on each facet, and a curve is a polygon, whatever the degree.
void refuse_what_needs_smaller_cells(const Setting& problem, const DiffusionParameters& parameters,
                                     bool has_curves) {
  const bool has_particles = parameters.count_outputs(&QuantityOfInterest::follows_particle) > 0;
  if (!parameters.levels.raise_degree || !(has_particles || has_curves)) return;
  problem.at("refinement")
      .fail(fmt::format(R"({} converges only as the cells shrink; use "h")",
                        has_particles ? "a travel time" : "a curved jump"));
}

std::vector<Index> nearest_cells(const Mesh& mesh, std::span<const Point> points) {
  std::vector<Index> cells;
  std::ranges::transform(locate_all(mesh, points), std::back_inserter(cells), &Location::cell);
  return cells;
}

void read_solver(const Setting& solver, DiffusionParameters& parameters) {
  using enum SolverMethod;
  parameters.solver.method =
      solver.at("method", "auto")
          .choice<SolverMethod>({{"auto", kAuto}, {"amg", kAmg}, {"cholesky", kCholesky}});
  if (const auto tolerance = solver.find("tolerance"))
    parameters.solver.tolerance = tolerance->between(1e-15, 0.1);
}

}  // namespace

DiffusionParameters read_parameters(const Setting& problem, const Setup& setup) {
  DiffusionParameters parameters;
  parameters.discretization = read_discretization(problem, setup.resumed_parameters);
  parameters.levels.degree = static_cast<int>(problem.at("degree", 1).whole(1, kMaxDegree));
  parameters.levels.raise_degree = problem.at("refinement", "h").choice<bool>({{"h", false}, {"p", true}});
  read_solver(problem.object_at("solver"), parameters);
  parameters.uncertain = read_uncertain_parameters(problem);
  const Variables variables = typical_values(parameters.uncertain);
  parameters.field.matern = read_correlation(problem.at("field"));
  const int top_degree = parameters.levels.raise_degree ? kMaxDegree : parameters.levels.degree;
  // The default width of the padding must follow the true lengths.
  const bool rounded =
      problem.at("domain").find("padding") && rounds_lengths(problem, setup.resumed_parameters);
  const Matern graded_for = rounded ? with_rounded_lengths(parameters.field.matern) : parameters.field.matern;
  keep_earlier_meshes(problem.at("domain"), setup.resumed_parameters);
  const bool is_fitted =
      parameters.discretization.fitted_meshes && !problem.at("domain").at("finest_is_exact", false).boolean();
  require_room_for_files(problem.at("domain"), setup);
  const Domain domain =
      read_domain(problem.at("domain"), graded_for, top_degree, is_fitted, setup.folder, parameters.warnings);
  parameters.levels.meshes = domain.meshes;
  read_last_level(problem.at("domain"), parameters.levels);
  parameters.noise = read_noise(problem.object_at("noise"), domain.meshes->dimension());

  require_room(problem.at("domain"), *domain.meshes, setup.memory_bytes);
  StudyFit fit(domain.meshes, domain.unfollowed);
  const EmbeddedMesh& mesh = fit.level_0();
  const FieldDomain field_domain{&mesh.domain, std::bind_front(nearest_cells, std::cref(mesh.domain)),
                                 domain.box,   "check its coordinates, remove it, or raise domain.padding",
                                 variables,    setup.folder};
  parameters.observations =
      read_field(problem.at("field"), field_domain, parameters.field, parameters.warnings);
  if (const auto diffusion = problem.find("diffusion"))
    parameters.equation = read_equation(*diffusion, mesh.domain, variables);
  read_outputs(problem.at("outputs"), mesh.domain, variables, parameters);
  const Setting statistics = problem.at("solution_statistics", false);
  parameters.solution_statistics = statistics.boolean();
  if (parameters.solution_statistics && !parameters.equation)
    statistics.fail("there is no solution without problem.diffusion; add that");
  if (is_fitted) {
    fit.follow_functions(parameters);
  } else {
    warn_of_unfollowed_jumps(mesh, domain.conditions, parameters);
  }
  refuse_what_needs_smaller_cells(problem, parameters, fit.meshes().has_curves());
  check_uncertain_functions(mesh.domain, parameters);
  check_listed_meshes(problem.at("domain"), parameters);
  check_narrow_features(fit, is_fitted, setup.memory_bytes, parameters);

  // Meshing a padding is slow, so it comes after all other checks.
  choose_discretization(problem, domain, setup.resumed_parameters, parameters);
  if (parameters.noise.method == FieldMethodKind::kSpde) {
    parameters.levels.meshes = domain.padded();
    require_room(problem.at("domain"), *parameters.levels.meshes, setup.memory_bytes);
    fit.set_background(parameters.levels.meshes);
  }
  std::ranges::copy(hidden_errors(parameters.field_options(), mesh, parameters.upscaling),
                    std::back_inserter(parameters.warnings));
  if (problem.at("domain").at("coarsen", true).boolean())
    add_coarser_levels(parameters.field.matern, fit.background_level_0(), parameters.levels);
  parameters.levels.meshes = fit.levels(parameters.levels.meshes);
  if (parameters.levels.first_bias_level < 0 &&
      (fit.meshes().has_fixed_cells() || !resolves_all_functions(mesh.domain, parameters)))
    parameters.levels.first_bias_level = 0;
  return parameters;
}

}  // namespace mlqmc
