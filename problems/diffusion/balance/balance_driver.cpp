#include "problems/diffusion/balance/balance_driver.hpp"

#include <fmt/core.h>

#include <numbers>

#include "problems/diffusion/time/time_steps.hpp"
#include "problems/fem/rounding.hpp"

namespace mlqmc::inline problems {
namespace {

constexpr double kGamma = 1 - 1 / std::numbers::sqrt2;
/// Steps whose lengths differ by less than this share are taken as equal, and share their matrix.
constexpr double kSameStep = 1e-9;
/// A closed basin has a singular stiffness matrix. The solver is set up with its diagonal this much larger.
constexpr double kReferenceStorage = 1e-12;
/// Newton's method has this many steps, and since the edge of a dry area may move by only a cell in each, so
/// many more for each node along a side.
constexpr int kMostNewtonSteps = 1000;
constexpr double kNewtonStepsPerSide = 20;
constexpr int kMostLinearSteps = 6;
/// The residual is exact, so such an error of the Jacobian only slows Newton's method.
constexpr double kJacobianError = 1e-4;
/// A first guess goes at most this many times as far as the last stage went.
constexpr double kFarthestExtrapolation = 3;

std::vector<Index> free_nodes(const FunctionSpace& space, const Forcing& forcing) {
  std::vector<Index> free = identity_order(space.size());
  std::erase_if(free, [&](Index dof) { return forcing.is_dirichlet(dof); });
  return free;
}

CsrMatrix with_reference_storage(CsrMatrix matrix) {
  for (Index row = 0; row < matrix.size(); ++row) {
    const auto entries = std::span(matrix.items).subspan(matrix.offsets[row]);
    std::ranges::find(entries, row, &Entry::column)->value *= 1 + kReferenceStorage;
  }
  return matrix;
}

NewtonParameters newton_parameters(const Mesh& mesh, const EquationParameters& equation, double tolerance) {
  if (equation.has_constant_matrix()) return {tolerance, true, kMostLinearSteps};
  const double side = std::pow(static_cast<double>(mesh.vertices.size()), 1.0 / mesh.dimension);
  return {tolerance, false, kMostNewtonSteps + static_cast<int>(kNewtonStepsPerSide * side)};
}

/// The second stage goes on draining each node as the first did, and may take more than it has. The others
/// then give up that water, in proportion to how much the stage changes them.
void remove_deficits(std::span<const Pack> first_stage, std::span<Pack> volumes) {
  const auto room = [&](std::size_t i) {
    return smaller(magnitude(volumes[i] - first_stage[i]), larger(volumes[i], {}));
  };
  Pack deficit{};
  for (const Pack& volume : volumes) deficit -= smaller(volume, {});
  if (deficit == Pack{}) return;
  Pack all_room{};
  for (std::size_t i = 0; i < volumes.size(); ++i) all_room += room(i);
  const Pack share =
      by_lane([](double need, double most) { return need < most ? need / most : 1; }, deficit, all_room);
  for (std::size_t i = 0; i < volumes.size(); ++i) volumes[i] = larger(volumes[i], {}) - share * room(i);
}

std::string balance_failure(const EquationParameters& equation, std::optional<double> time) {
  const char* cause =
      equation.has_constant_matrix()
          ? "The coefficient may span too many orders of magnitude, or a closed part may have no storage"
      : time ? "A closed part may be full and have no storage above its top, or the coefficient may span too "
               "many orders of magnitude"
             : "There may be no steady state, as when more is pumped than rivers above their bottom can "
               "supply. If so, give the study a storage and run it in time";
  return fmt::format("the flows do not balance {}, so they cannot be trusted. {}",
                     time ? fmt::format("at t = {:.6g}", *time) : "in the steady state", cause);
}

}  // namespace

BalanceDriver::BalanceDriver(const CellStiffness& cells, const Forcing& forcing,
                             const DiffusionParameters& parameters, const DriverOptions& options,
                             const TypicalCoefficient& typical, const Bisections& bisections)
    : equation_(&*parameters.equation),
      has_drawdown_(parameters.has_drawdown()),
      options_(options),
      free_(free_nodes(cells.space(), forcing)),
      solver_(make_solver(with_reference_storage(reference_matrix(cells, forcing.fixed(), free_, typical)),
                          cells.space().mesh().dimension, Values::kPerLane,
                          {options.method, options.tolerance, rounding_is_harmless(cells, kJacobianError)},
                          linear_prolongations(bisections, free_))),
      flow_(cells, forcing, free_, *solver_),
      balance_(cells.space(), *equation_, flow_),
      jacobian_(balance_, *solver_, options.method != SolverMethod::kAmg || free_.empty()),
      newton_(newton_parameters(cells.space().mesh(), *equation_, options.tolerance)) {}

BalanceDriver::Worker::Worker(const BalanceDriver& driver)
    : driver_(&driver),
      time_(driver.equation_->time ? &*driver.equation_->time : nullptr),
      balance_(driver.balance_),
      newton_(driver.jacobian_, balance_, driver.newton_),
      shortfalls_(driver.equation_->watched_sinks()) {}

void BalanceDriver::Worker::solve(std::span<const Pack> coefficient, const ParameterBatch& parameters,
                                  const StateObserver& observe) {
  errors_ = parameters.errors;
  variables_.assign(parameters.values.begin(), parameters.values.end());
  // Those that no expression can name may follow the named parameters.
  if (time_ != nullptr && !variables_.empty()) variables_.resize(time_->time_position());
  while (time_ != nullptr && variables_.size() < time_->variables.values.size())
    variables_.push_back(Pack::filled(time_->variables.values[variables_.size()]));
  std::ranges::fill(shortfalls_, LaneMask());
  balance_.set_medium(coefficient, variables());
  newton_.start_batch();

  if (time_ == nullptr) {
    if (driver_->has_drawdown_) {
      solve_steady(false);
      keep_reference();
    }
    solve_steady(true);
    observe(0, state());
    return;
  }

  start();
  std::size_t next = 0;
  if (time_->output_times.front() == 0) observe(next++, state());
  for (const BaseStep& step : time_->steps) {
    for (std::size_t part = 0; part < driver_->options_.substeps; ++part) take_step(step, part);
    if (step.end == time_->output_times[next]) observe(next++, state());
  }
}

void BalanceDriver::Worker::solve_stage(std::optional<double> time) {
  const LaneMask failed = newton_.solve(~errors_->failed());
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (failed[lane]) errors_->fail(lane, balance_failure(*driver_->equation_, time));
  }
  if (!shortfalls_.empty()) balance_.add_shortfalls(shortfalls_);
}

void BalanceDriver::Worker::solve_steady(bool with_wells) {
  balance_.set_loads(variables(), with_wells);
  balance_.flood();
  solve_stage(std::nullopt);
}

void BalanceDriver::Worker::keep_reference() {
  const FlowState now = balance_.state();
  auto& [solution, rates, depths, zone, state] = reference_;
  solution.assign(now.solution.begin(), now.solution.end());
  rates.assign(now.rates.begin(), now.rates.end());
  if (now.saturated != nullptr) {
    depths = balance_.vectors().x;
    zone = {depths, now.saturated->heights};
  }
  state = {solution, {}, rates, now.saturated != nullptr ? &zone : nullptr};
}

FlowState BalanceDriver::Worker::state() {
  FlowState now = balance_.state();
  if (driver_->has_drawdown_) now.reference = &reference_.state;
  return now;
}

void BalanceDriver::Worker::set_time(double time, double schedule_time) {
  const auto own = std::span(variables_).subspan(time_->time_position());
  own[0] = Pack::filled(time);
  for (std::size_t k = 0; k < time_->schedules.size(); ++k)
    own[1 + k] = Pack::filled(time_->schedules[k].just_before(schedule_time));
}

void BalanceDriver::Worker::start() {
  set_time(time_->time_before_start, 0);
  if (time_->initial) {
    // Given heads have no wells' near fields.
    balance_.set_loads(variables(), false);
    balance_.set_initial_heads(variables());
    balance_.evaluate();
  } else {
    solve_steady(true);
  }
  if (driver_->has_drawdown_) keep_reference();
}

void BalanceDriver::Worker::take_step(const BaseStep& step, std::size_t part) {
  const auto time_after = [&](std::size_t done) {
    return substep_time(step, done, driver_->options_.substeps, driver_->balance_.has_water_table());
  };
  const double from = time_after(part);
  const double to = time_after(part + 1);
  BalanceVectors& v = balance_.vectors();
  const double inverse = 1 / (kGamma * (to - from));
  if (std::abs(inverse - v.inverse_step) > kSameStep * inverse) v.inverse_step = inverse;

  const bool is_after_jump = step.follows_change && part == 0;
  const auto solve_at = [&](double time, bool has_jumped) {
    extrapolate(time, !is_after_jump);
    if (has_jumped || !time_->expressions.empty()) {
      set_time(std::min(time, just_before_end(step)), std::midpoint(step.start, step.end));
      balance_.set_loads(variables());
    }
    solve_stage(time);
  };
  v.base_volumes = v.volumes;
  solve_at(from + kGamma * (to - from), is_after_jump);
  for (std::size_t i = 0; i < v.volumes.size(); ++i)
    v.base_volumes[i] += (1 - kGamma) / kGamma * (v.volumes[i] - v.base_volumes[i]);
  if (v.has_water_table())
    remove_deficits(v.volumes, std::span(v.base_volumes).first(driver_->balance_.unknowns()));
  solve_at(to, false);
}

/// Moves the unknowns to a first guess for this time, on the line through the last two stages.
void BalanceDriver::Worker::extrapolate(double time, bool is_smooth) {
  if (driver_->newton_.is_linear && driver_->options_.method != SolverMethod::kAmg) return;
  BalanceVectors& v = balance_.vectors();
  const auto x = std::span(v.x).first(driver_->balance_.unknowns());
  const auto [earlier, last] = std::exchange(stage_times_, {stage_times_[1], time});
  if (!is_smooth) {
    earlier_x_.assign(x.begin(), x.end());
    return;
  }
  const double ratio = std::min((time - last) / (last - earlier), kFarthestExtrapolation);
  for (std::size_t i = 0; i < x.size(); ++i) {
    Pack change = ratio * (x[i] - earlier_x_[i]);
    // No node dries or wets by a guess.
    if (v.has_water_table()) change = larger(smaller(change, 0.5 * x[i]), -0.5 * x[i]);
    earlier_x_[i] = x[i];
    x[i] += change;
  }
}

}  // namespace mlqmc::inline problems
