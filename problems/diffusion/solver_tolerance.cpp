#include "problems/diffusion/solver_tolerance.hpp"

namespace mlqmc {
namespace {

/// Whether the tolerance must allow for fixed values, which make the first error large beside the solution,
/// for an outflow, which magnifies the error, or for contrasts, which hide it.
bool is_demanding(const DiffusionParameters& parameters) {
  if (!parameters.equation) return false;
  const auto lifts = [](const BoundaryCondition& condition) {
    return condition.kind == BoundaryCondition::Kind::kDirichlet && condition.value.constant() != 0;
  };
  return std::ranges::any_of(parameters.equation->conditions, lifts) || !parameters.field.is_stationary() ||
         std::ranges::count(parameters.outputs, OutputParameters::Type::kOutflow, &OutputParameters::type) >
             0;
}

}  // namespace

SolverOptions solver_options(const DiffusionParameters& parameters, int level) {
  const double margin = is_demanding(parameters) ? 0.1 / parameters.levels.nodes_per_side(level) : 1;
  return {parameters.solver.method, parameters.solver.tolerance.value_or(
                                        std::max(parameters.levels.solver_tolerance(level) * margin, 1e-12))};
}

}  // namespace mlqmc
