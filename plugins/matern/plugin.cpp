#include "mlqmc/plugin.hpp"

#include <nlohmann/json.hpp>

#include "common/migrations/migrations.hpp"
#include "details.hpp"
#include "keys.hpp"
#include "noise.hpp"
#include "parameters.hpp"
#include "problems/diffusion/problem.hpp"

namespace {

constexpr const char* kHelp =
    R"(Diffusion through a lognormal Matérn coefficient, on a box or on your own mesh.

domain.box                     {"min", "max", "cells"}, each a list; or one of the next three.
domain.mesh                    A Gmsh, VTU or Medit file, refined uniformly.
domain.meshes                  One such file for each level.
domain.geometry                A Gmsh .geo or STEP file, with an optional domain.cell_size.
domain.unit = mm               Or m: the unit in which the study measures a STEP file.
domain.boundaries.NAME         {"where": EXPRESSION} or {"file": MESH}: a further boundary.
domain.regions.NAME            The same for a region.
domain.coarsen = true          Whether to add levels below your mesh, where that pays.
domain.finest_is_exact = false Whether the answer is wanted on your last mesh, with no finer level.
domain.region                  The files mesh a whole box, and this group is the domain.
domain.nested = true           For a box or a geometry: whether each level bisects the one before.
domain.padding                 For the Haar bases: from the domain to the box around it.
domain.graded = true           Whether cells grow in the padding.
domain.scaled_padding = true   Whether they take the proportions of the correlation lengths.
parameters.NAME                A distribution, such as {"lognormal": {"mean", "variance"}}. The name may
                               stand in any expression of the field, the diffusion or an output.
field.smoothness               From 0.25 to 5. With variance 0, neither this nor the next is needed.
field.correlation_length       A number, or one for each axis.
field.rotation_degrees = 0
field.mean = 0                 Of the Gaussian field: a number, an expression, or by region.
field.variance = 1
field.lognormal                Instead, the {"mean", "variance"} of the coefficient.
field.observations             {"file": TABLE, "noise_variance" = 0}
field.observations.columns     The table's headings for x, y, z, noise_variance, and one of value,
                               coefficient and log10_coefficient.
diffusion.source = 0
diffusion.anisotropy           The conductivity along each axis over e^u: a list, or lists by region.
diffusion.boundary.NAME        {"value"}, {"inflow"}, or {"value", "leakance"} for the inflow
                               leakance × (value − solution); "all" is the rest of the exterior.
diffusion.wells.NAME           {"at"} or in 3D {"screen"}, two points; "pumping", positive out of the
                               domain; and an optional "radius".
outputs.NAME.type              l2_norm_squared, integral or average (with an optional "region"),
                               point (with "at"), outflow (with "boundary"), well_head (with "well")
                               or travel_time (with "from" and "porosity").
outputs.NAME.of = solution     Or field, or coefficient.
outputs.NAME.log = false
solution_statistics = false    Writes statistics.vtu.
upscaling = true               Whether cells allow for the variance that they cannot resolve.
revision = 2                   Of the discretization. A run that release 0.1 or 0.2 began keeps 1.
degree = 1                     Up to 3.
refinement = h                 Or p.
solver.method = auto           Or amg, or cholesky.
solver.tolerance               By default it falls with the level.
noise.basis = auto             Or spectral, modal, haar or haar_nonstandard.
noise.haar_level               A number, or one for each level; by default chosen.
noise.rounded_lengths          Whether a seed keeps its field when a length changes a little;
                               by default true with domain.padding or domain.region.
)";

mlqmc::Instance create(const mlqmc::Setup& setup) {
  mlqmc::Json given = mlqmc::parse_json(setup.parameters);
  std::optional<mlqmc::FieldMethodKind> method;
  if (!setup.resumed_parameters.empty()) {
    mlqmc::Json earlier = mlqmc::parse_json(setup.resumed_parameters);
    mlqmc::migrations::update_matern_problem(earlier);
    mlqmc::migrations::keep_matern_discretization(given, earlier);
    method = mlqmc::used_method({earlier, "the checkpoint's problem"});
  }
  const mlqmc::Setting problem(std::move(given), "problem");
  mlqmc::check_keys(problem, mlqmc::matern_objects());
  mlqmc::DiffusionParameters parameters = mlqmc::read_parameters(problem, setup, method);
  std::string details = mlqmc::problem_details(parameters);
  return {mlqmc::make_diffusion_problem(std::move(parameters), setup.memory_bytes), problem.json_text(),
          std::move(details)};
}

}  // namespace

MLQMC_PLUGIN("matern", create, kHelp)
