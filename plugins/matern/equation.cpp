#include "equation.hpp"

#include <fmt/core.h>

#include "plugins/readers/data.hpp"
#include "uncertain_wells.hpp"
#include "wells.hpp"

namespace mlqmc::plugins {
namespace {

BoundaryCondition read_condition(const Setting& condition, const std::string& name, LoadReader& loads) {
  using enum BoundaryCondition::Kind;
  for (const char* key : {"value", "leakance", "bottom"}) condition.exclude(key, "inflow");
  if (const auto inflow = condition.find("inflow")) return {name, kNeumann, loads.read(*inflow)};
  const auto leakance = condition.find("leakance");
  const auto bottom = condition.find("bottom");
  if (leakance && !condition.find("value")) leakance->fail(R"(needs a "value" too: the head behind the bed)");
  if (bottom && !leakance) bottom->fail(R"(needs a "leakance" too: that of the river's bed or of the drain)");
  BoundaryCondition result{name, leakance ? kRobin : kDirichlet, loads.read(condition.at("value"))};
  if (leakance) result.leakance = loads.read(*leakance, SpatialFunction::Range::kNonNegative);
  if (bottom) result.bottom = loads.read(*bottom);
  return result;
}

WaterTableParameters read_water_table(const Setting& table, const Mesh& mesh, const Variables& variables) {
  if (std::ranges::count(mesh.frame.varying_axes(mesh.dimension), 2) > 0) {
    table.fail(
        "is built for 1D and plan views, but this domain extends along z; mesh its plan view, or leave this "
        "out for a confined aquifer");
  }
  WaterTableParameters result{
      read_function(table.at("bottom"), variables, mesh, SpatialFunction::Range::kAny)};
  if (const auto top = table.find("top"))
    result.top = read_function(*top, variables, mesh, SpatialFunction::Range::kAny);
  return result;
}

std::optional<TimeParameters> read_time(const Setting& diffusion, const Mesh& mesh,
                                        const Variables& variables) {
  using enum SpatialFunction::Range;
  const auto storage = diffusion.find("storage");
  const auto table = diffusion.find("water_table");
  const auto yield = table ? table->find("specific_yield") : std::nullopt;
  const auto initial = diffusion.find("initial");
  if (!storage && !yield) {
    if (initial)
      initial->fail(R"(the study is steady; give it a "storage", or its water table a "specific_yield")");
    return std::nullopt;
  }
  if (!initial) {
    diffusion.fail(
        R"(a study in time needs "initial": the heads at t = 0, or "steady" for the steady state before)");
  }
  TimeParameters time;
  if (storage) time.storage = read_function(*storage, variables, mesh, yield ? kNonNegative : kPositive);
  time.specific_yield = yield ? read_function(*yield, variables, mesh, kPositive) : time.storage;
  if (!initial->is_text() || initial->text() != "steady")
    time.initial = read_function(*initial, variables, mesh, kAny);
  return time;
}

}  // namespace

schema::Type equation_keys() {
  using namespace schema;
  const Type condition = object(
      {{"value", load_type(), "A fixed value of p, or with a leakance the head behind the bed."},
       {"inflow", load_type(), "Instead, the inflow for each unit of the facets' measure."},
       {"leakance", load_type(number(0)), "The inflow is leakance × (value − p)."},
       {"bottom", load_type(),
        "Of a river's bed: the inflow is leakance × (value − max(p, bottom)). A drain has its value here."}});
  const Type water_table =
      object({{"bottom", regional_formula_type(), "The elevation of the aquifer's base.", kRequired},
              {"top", regional_formula_type(),
               "That of its roof, above which it is confined; by default it has none."},
              {"specific_yield", regional_formula_type(),
               "The storage below the top. It makes the study run in time."}});
  return object(
      {{"boundary", by_name(condition),
        R"(A condition for each group of facets, by name or number; "all" is the rest of the exterior. )"
        "Only a study in time from given heads needs none."},
       {"source", regional_load_type(), "f, for each unit of length, area or volume.", 0},
       {"anisotropy", by_axis_type(),
        "The conductivity along each axis of the mesh, as a multiple of e^u; by default 1. It may name "
        "parameters."},
       {"wells", by_name(well_keys()), "By name."},
       {"storage", regional_formula_type(),
        "S. It makes the study run in time, from 0 to the last time of an output."},
       {"initial", regional_formula_type(),
        R"(The heads at t = 0, or "steady" for the steady state of the loads just before.)"},
       {"water_table", water_table,
        "For 1D and plan views: the transmissivity is then e^u (min(p, top) − bottom)."}});
}

EquationParameters read_equation(const Setting& diffusion, const Mesh& mesh, const Variables& variables) {
  EquationParameters equation{.time = read_time(diffusion, mesh, variables)};
  LoadReader loads(variables, equation.time ? &*equation.time : nullptr);
  equation.source = loads.read(diffusion.at("source"), mesh);
  if (const auto boundary = diffusion.find("boundary")) {
    for (const std::string& name : boundary->keys()) {
      check_boundary(*boundary, mesh, name);
      equation.conditions.push_back(read_condition(boundary->at(name), name, loads));
    }
  } else if (!equation.time || !equation.time->initial) {
    diffusion.fail(R"(a steady state needs a "boundary" with a "value", as in {"all": {"value": 0}})");
  }
  if (const auto anisotropy = diffusion.find("anisotropy"))
    equation.anisotropy = read_by_axis(*anisotropy, variables, mesh);
  if (const auto wells = diffusion.find("wells")) equation.wells = read_wells(*wells, mesh, loads);
  if (const auto table = diffusion.find("water_table"))
    equation.water_table = read_water_table(*table, mesh, variables);
  if (mesh.dimension > 1) check_wells_in_uncertain_media(diffusion, equation);
  return equation;
}

void check_equation_support(const Setting& problem, const DiffusionParameters& parameters) {
  const EquationParameters& equation = *parameters.equation;
  if (!equation.time && !equation.water_table) return;
  const char* feature = equation.time ? "flow in time" : "a water table";
  if (parameters.levels.degree > 1)
    problem.at("degree").fail(fmt::format("{} is built for linear elements only; use 1", feature));
  if (parameters.levels.raise_degree)
    problem.at("refinement").fail(fmt::format(R"({} is built for linear elements only; use "h")", feature));
  if (!parameters.discretization.well_near_fields)
    problem.at("revision").fail(fmt::format("{} is not built for this revision; leave this out", feature));
  if (equation.time && parameters.levels.exact_levels) {
    problem.at("domain")
        .at("finest_is_exact")
        .fail(
            "is not built for flow in time, since only finer levels show the error of the steps; leave it "
            "out, or fix estimator.level if you accept that error");
  }
}

}  // namespace mlqmc::plugins
