#include "problems/diffusion/balance/balance_cost.hpp"

#include "problems/cost_table.hpp"
#include "problems/diffusion/time/time_steps.hpp"

namespace mlqmc::inline problems {
namespace {

constexpr double kBalanceTolerance = 1e-8;
/// The range that a study's own tolerance is brought into.
constexpr double kTightestBalanceTolerance = 1e-12;
constexpr double kLoosestBalanceTolerance = 1e-4;
/// The typical number of Newton's steps, for a steady state and for a stage in time.
constexpr double kSteadyNewtonSteps = 6;
constexpr double kStageNewtonSteps = 3;
/// Such a step costs this many linear solves, by LU and by multigrid.
constexpr double kLuStep = 2;
constexpr double kMultigridStep = 0.5;
/// Factors that take more memory than this are not chosen for being reused.
constexpr double kMostReusedFactorBytes = 3e8;
/// Steps whose lengths differ by less than this share count as equal.
constexpr double kEqualStepShare = 1e-9;

struct SolveCounts {
  double matrices;
  double solves;
};

SolveCounts count_solves(const DiffusionParameters& parameters, int level) {
  const EquationParameters& equation = *parameters.equation;
  double states = parameters.count_outputs(&QuantityOfInterest::is_drawdown) > 0 ? 2 : 1;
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

Cost cost_by(SolverMethod method, const DiffusionParameters& parameters, int level) {
  const LevelLayout& layout = parameters.levels;
  const double nodes = layout.size(level).domain_vertices;
  const auto [matrices, solves] = count_solves(parameters, level);
  Cost cost = layout.system_cost(level, nodes, Values::kPerLane, {method, kBalanceTolerance});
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
  const double tolerance = parameters.solver.tolerance.value_or(
      std::min(kBalanceTolerance, parameters.levels.solver_tolerance(level)));
  return {.method = choose_method(parameters, level),
          .tolerance = std::clamp(tolerance, kTightestBalanceTolerance, kLoosestBalanceTolerance),
          .substeps = substeps_on(parameters.levels, level)};
}

Cost balance_cost(const DiffusionParameters& parameters, int level) {
  return cost_by(choose_method(parameters, level), parameters, level);
}

}  // namespace mlqmc::inline problems
