#include "equation.hpp"

#include "plugins/readers/data.hpp"
#include "wells.hpp"

namespace mlqmc::plugins {
namespace {

BoundaryCondition read_condition(const Setting& condition, const std::string& name,
                                 const Variables& variables) {
  using enum BoundaryCondition::Kind;
  for (const char* key : {"value", "leakance"}) condition.exclude(key, "inflow");
  if (const auto inflow = condition.find("inflow"))
    return {name, kNeumann, read_function(*inflow, variables)};
  const auto leakance = condition.find("leakance");
  if (leakance && !condition.find("value")) leakance->fail(R"(needs a "value" too: the head behind the bed)");
  const SpatialFunction value = read_function(condition.at("value"), variables);
  if (!leakance) return {name, kDirichlet, value};
  return {name, kRobin, value, read_function(*leakance, variables, SpatialFunction::Range::kNonNegative)};
}

}  // namespace

schema::Type equation_keys() {
  using namespace schema;
  const Type condition =
      object({{"value", formula_type(), "A fixed value of p, or with a leakance the head behind the bed."},
              {"inflow", formula_type(), "Instead, the inflow for each unit of the facets' measure."},
              {"leakance", formula_type(number(0)), "The inflow is leakance × (value − p)."}});
  return object(
      {{"boundary", by_name(condition),
        R"(A condition for each group of facets, by name or number; "all" is the rest of the exterior.)",
        kRequired},
       {"source", regional_formula_type(), "f, for each unit of length, area or volume.", 0},
       {"anisotropy", by_axis_type(),
        "The conductivity along each axis of the mesh, as a multiple of e^u; by default 1."},
       {"wells", by_name(well_keys()), "By name."}});
}

EquationParameters read_equation(const Setting& diffusion, const Mesh& mesh, const Variables& variables) {
  EquationParameters equation{
      read_function(diffusion.at("source"), variables, mesh, SpatialFunction::Range::kAny, 0)};
  const Setting boundary = diffusion.at("boundary");
  for (const std::string& name : boundary.keys()) {
    check_boundary(boundary, mesh, name);
    equation.conditions.push_back(read_condition(boundary.at(name), name, variables));
  }
  if (const auto anisotropy = diffusion.find("anisotropy"))
    equation.anisotropy = read_by_axis(*anisotropy, mesh);
  if (const auto wells = diffusion.find("wells")) equation.wells = read_wells(*wells, mesh, variables);
  return equation;
}

}  // namespace mlqmc::plugins
