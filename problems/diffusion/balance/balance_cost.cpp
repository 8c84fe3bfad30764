#include "problems/diffusion/balance/balance_cost.hpp"

#include "problems/cost_table.hpp"
#include "problems/diffusion/time/time_steps.hpp"

namespace mlqmc::inline problems {
namespace {

/// For direct solvers, where it costs little, for derivatives, and without a field, where the elements may be
/// exact.
constexpr double kTightTolerance = 1e-9;
/// The range that a study's own tolerance is brought into.
constexpr double kTightestBalanceTolerance = 1e-12;
constexpr double kLoosestBalanceTolerance = 1e-4;
/// The typical number of Newton's steps, for a steady state and for a stage in time.
constexpr double kSteadyNewtonSteps = 5;
constexpr double kStageNewtonSteps = 3;
/// Such a step costs this many linear solves, by LU and by multigrid.
constexpr double kLuStep = 2;
constexpr double kMultigridStep = 0.8;
/// Factors that take more memory than this are not chosen. Far outside the cache, they are slower than their
/// model.
constexpr double kMostReusedFactorBytes = 1e8;
/// Steps whose lengths differ by less than this share count as equal.
constexpr double kEqualStepShare = 1e-9;

struct SolveCounts {
  double matrices;
  double solves;
};

SolveCounts count_solves(const DiffusionParameters& parameters, int level) {
  const EquationParameters& equation = *parameters.equation;
  double states = parameters.has_drawdown() ? 2 : 1;
  double stages = 0;
  double matrices = 1;
  if (const auto& time = equation.time) {
    states = matrices = time->initial ? 0 : 1;
    stages = 2 * static_cast<double>(time->steps.size() * substeps_on(parameters.levels, level));
    double before = 0;
    for (const BaseStep& step : time->steps) {
      const double length = step.end - step.start;
      if (std::abs(length - std::exchange(before, length)) > kEqualStepShare * length) ++matrices;
    }
  }
  if (equation.has_constant_matrix()) return {matrices, std::max(states + stages, 1.0)};
  const double steps = kSteadyNewtonSteps * states + kStageNewtonSteps * stages;
  return {steps, steps};
}

double tight_tolerance(const DiffusionParameters& parameters, int level) {
  return std::clamp(parameters.solver.tolerance.value_or(
                        std::min(kTightTolerance, parameters.levels.solver_tolerance(level))),
                    kTightestBalanceTolerance, kLoosestBalanceTolerance);
}

/// A drawdown may be far smaller than the error of a steady state that it is measured from.
double iterative_tolerance(const DiffusionParameters& parameters, int level) {
  const auto& time = parameters.equation->time;
  const bool is_tight = parameters.solver.tolerance || parameters.noise.method == FieldMethodKind::kZero ||
                        (parameters.has_drawdown() && !(time && time->initial));
  return is_tight ? tight_tolerance(parameters, level) : parameters.levels.solver_tolerance(level);
}

Cost cost_by(SolverMethod method, const DiffusionParameters& parameters, int level) {
  const LevelLayout& layout = parameters.levels;
  const double nodes = layout.size(level).domain_vertices;
  const auto [matrices, solves] = count_solves(parameters, level);
  Cost cost =
      layout.system_cost(level, nodes, Values::kPerLane, {method, iterative_tolerance(parameters, level)});
  if (method == SolverMethod::kCholesky) {
    const Cost substitution = layout.system_cost(level, nodes, Values::kShared, {method});
    cost.sample_work = matrices * cost.sample_work + (solves - matrices) * substitution.sample_work;
  } else {
    cost.sample_work *= solves;
  }
  const bool is_unconfined = parameters.equation->water_table.has_value();
  if (is_unconfined && method == SolverMethod::kCholesky) cost = kLuStep * cost;
  if (is_unconfined && method == SolverMethod::kAmg) cost.sample_work *= kMultigridStep;
  Cost balance = nodes * layout.cell_terms(level) *
                 (is_unconfined ? unit_cost::kUnconfinedBalanceNode : unit_cost::kBalanceNode);
  balance.sample_work *= solves;
  return cost + balance;
}

SolverMethod choose_method(const DiffusionParameters& parameters, int level) {
  if (parameters.solver.method != SolverMethod::kAuto) return parameters.solver.method;
  const Cost direct = cost_by(SolverMethod::kCholesky, parameters, level);
  const Cost iterative = cost_by(SolverMethod::kAmg, parameters, level);
  const bool fits = direct.workspace_bytes <= std::max(kMostReusedFactorBytes, iterative.workspace_bytes);
  return parameters.levels.dimension() == 1 || (fits && direct.sample_work <= iterative.sample_work)
             ? SolverMethod::kCholesky
             : SolverMethod::kAmg;
}

}  // namespace

DriverOptions balance_options(const DiffusionParameters& parameters, int level) {
  const SolverMethod method = choose_method(parameters, level);
  const double tight = tight_tolerance(parameters, level);
  return {.method = method,
          .tolerance = method == SolverMethod::kAmg ? iterative_tolerance(parameters, level) : tight,
          .substeps = substeps_on(parameters.levels, level),
          .tight_tolerance = tight};
}

Cost balance_cost(const DiffusionParameters& parameters, int level) {
  const SolverMethod method = choose_method(parameters, level);
  Cost cost = cost_by(method, parameters, level);
  if (method == SolverMethod::kAmg && parameters.equation->water_table) {
    // Any sample may need the LU factors.
    const LevelLayout& layout = parameters.levels;
    const Cost lu = kLuStep * layout.system_cost(level, layout.size(level).domain_vertices, Values::kPerLane,
                                                 {SolverMethod::kCholesky});
    cost += {.level_bytes = lu.level_bytes, .workspace_bytes = lu.workspace_bytes};
  }
  return cost;
}

}  // namespace mlqmc::inline problems
