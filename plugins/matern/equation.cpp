#include "equation.hpp"

#include "plugins/readers/data.hpp"
#include "wells.hpp"

namespace mlqmc {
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

EquationParameters read_equation(const Setting& diffusion, const Mesh& mesh, const Variables& variables) {
  EquationParameters equation{
      read_function(diffusion.at("source", 0), variables, mesh, SpatialFunction::Range::kAny, 0)};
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

}  // namespace mlqmc
