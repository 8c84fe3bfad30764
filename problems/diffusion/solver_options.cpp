#include "problems/diffusion/solver_options.hpp"

#include "problems/diffusion/balance/balance_cost.hpp"

namespace mlqmc::inline problems {
namespace {

/// Without a random field the elements are often exact, as in layers, and the level means are then the
/// solver's error alone. It must be too small to pass for a bias that fails to fall.
constexpr double kToleranceWithoutField = 1e-7;

/// The energy norm is enough where a source alone drives the flow, through a coefficient without jumps, and
/// no output is a flow or follows one. The first residual then measures the solution itself.
bool energy_norm_suffices(const DiffusionParameters& parameters) {
  if (!parameters.equation) return true;
  const auto lifts = [](const BoundaryCondition& condition) {
    using enum BoundaryCondition::Kind;
    return condition.kind == kRobin || (condition.kind == kDirichlet && condition.value.constant() != 0);
  };
  return std::ranges::none_of(parameters.equation->conditions, lifts) && parameters.field.is_stationary() &&
         !parameters.field.transform && parameters.equation->anisotropy.empty() &&
         parameters.equation->wells.empty() &&
         parameters.count_outputs(&QuantityOfInterest::needs_boundary_fluxes) == 0 &&
         !parameters.has_particles();
}

}  // namespace

DriverOptions solver_options(const DiffusionParameters& parameters, int level) {
  if (parameters.needs_balance_driver()) return balance_options(parameters, level);
  double tolerance = parameters.levels.solver_tolerance(level);
  if (parameters.noise.method == FieldMethodKind::kZero &&
      parameters.discretization.tight_tolerance_without_field)
    tolerance = std::min(tolerance, kToleranceWithoutField);
  return {parameters.solver.method, parameters.solver.tolerance.value_or(tolerance),
          energy_norm_suffices(parameters)};
}

bool suits_geometric_multigrid(const DiffusionParameters& parameters) {
  const auto is_isotropic = [](const Formation& formation) { return formation.field.matern.is_isotropic(); };
  return parameters.equation && parameters.equation->anisotropy.empty() &&
         std::ranges::all_of(parameters.all_formations(), is_isotropic);
}

const char* solver_failure_message(bool unbalanced) {
  if (unbalanced) {
    return "the flows do not balance, even after refining the solution, so they cannot be trusted. The "
           "coefficient spans too many orders of magnitude: raise the lowest conductivity, remove "
           "impermeable parts from the mesh, or lower the field's variance";
  }
  return "the linear solver did not converge. The coefficient may span too many orders of magnitude: lower "
         "the field's variance, or try another solver.method";
}

}  // namespace mlqmc::inline problems
