#include "problems/diffusion/steady_driver.hpp"

#include "problems/fem/rounding.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// Each refinement gains up to 14 digits, so one that is still needed after these will not succeed.
constexpr int kMostRefinements = 3;
/// Beyond this contrast a solve needs so many digits that single precision is no faster.
constexpr double kLargestSingleContrast = 1e7;

}  // namespace

SteadyDriver::SteadyDriver(const CellStiffness& cells, const Forcing& forcing, const DriverOptions& options,
                           const TypicalCoefficient& typical, const Bisections& bisections)
    : rule_(forcing, options), options_(options.linear()) {
  options_.may_round = rounding_is_harmless(cells, options.tolerance) &&
                       (typical.shape.empty() || kLargestSingleContrast * std::ranges::min(typical.shape) >=
                                                     std::ranges::max(typical.shape));
  std::vector<Index> free;
  for (Index dof = 0; dof < cells.space().size(); ++dof) {
    if (!forcing.is_dirichlet(dof)) free.push_back(dof);
  }
  size_ = {cells.space().mesh().dimension, static_cast<double>(free.size()), Values::kPerLane};
  solver_ = make_solver(reference_matrix(cells, forcing.fixed(), free, typical), size_.dimension,
                        size_.values, options_, linear_prolongations(bisections, free));
  flow_.emplace(cells, forcing, free, *solver_);
}

SteadyDriver::Worker::Worker(const SteadyDriver& driver)
    : driver_(&driver),
      flow_(driver.flow()),
      solver_(driver.keeps_scratch() ? driver.solver_->worker() : nullptr),
      rule_(driver.rule_),
      solution_(large_vector<Pack>(driver.flow().unknowns() + flow_.fixed_heads().size())),
      unknowns_(std::span(solution_).first(driver.flow().unknowns())),
      fluxes_(flow_.fixed_heads().size()) {}

SteadyDriver::Report SteadyDriver::Worker::solve(std::span<const Pack> coefficient,
                                                 const ParameterBatch& parameters) {
  flow_.assemble(coefficient, parameters);
  if (!solver_) solver_ = driver_->solver_->worker();
  solver_->assemble(driver_->flow().matrix_map().size(),
                    std::bind_front(&FlowOperator::Worker::write_matrix, &flow_));
  rule_.set_rates(flow_.rates());
  std::ranges::copy(flow_.fixed_heads(), solution_.begin() + std::ssize(unknowns_));
  Report report;
  report.unbalanced = solve_from_zero(report);
  for (int step = 0; step < kMostRefinements && report.unbalanced.any(); ++step)
    report.unbalanced = refine(report.unbalanced, report);
  report.failed |= report.unbalanced;
  flow_.shift_to_offset(solution_);
  return report;
}

/// The equation is linear, so the wells' own part of the heads solves it with their loads alone. The
/// tolerance then applies to the drawdown itself, however small that is.
LaneMask SteadyDriver::Worker::solve_without_wells() {
  const FlowOperator& flow = driver_->flow();
  reference_rates_.assign(flow_.rates().begin(), flow_.rates().end());
  for (const auto& [well, first] : flow.rates().wells())
    well.scale({}, std::span(reference_rates_).subspan(first));
  std::vector<Pack> of_wells(reference_rates_.size());
  std::ranges::transform(flow_.rates(), reference_rates_, of_wells.begin(), std::minus());
  correction_.resize(unknowns_.size());
  multiply(flow.load_map(), of_wells, correction_);

  const Pack load = largest_magnitude(correction_);
  const auto test = [&](const Iterate& iterate, LaneMask running) {
    return rule_.converged_alone(iterate, load, running);
  };
  const LaneMask failed = solver_->solve(correction_, std::cref(test)).failed;
  reference_solution_ = solution_;
  for (std::size_t i = 0; i < correction_.size(); ++i) reference_solution_[i] -= correction_[i];
  reference_ = {.solution = reference_solution_, .rates = reference_rates_};
  return failed;
}

void SteadyDriver::Worker::impose(std::span<const Pack> coefficient, const ParameterBatch& parameters,
                                  const ImposedHeads& imposed) {
  flow_.assemble(coefficient, parameters);
  Pack shift{};
  flow_.shift_to_offset({&shift, 1});
  for (std::size_t i = 0; i < unknowns_.size(); ++i) unknowns_[i] = imposed.heads[i] - shift;
  std::ranges::copy(flow_.fixed_heads(), solution_.begin() + std::ssize(unknowns_));
  flow_.residual(unknowns_, imposed.residual);
  std::ranges::copy(flow_.boundary().corrected({}), fluxes_.begin());
  flow_.shift_to_offset(solution_);
}

LaneMask SteadyDriver::Worker::solve_from_zero(SolveReport& report) {
  flow_.residual({}, unknowns_);
  if (!rule_.energy_norm_suffices())
    return solve_for_correction(unknowns_, largest_magnitude(flow_.fixed_heads()), ~report.failed, report);
  report = solver_->solve(unknowns_, {});
  std::ranges::copy(flow_.boundary().corrected(unknowns_), fluxes_.begin());
  return ~report.failed & ~rule_.balanced(fluxes_);
}

/// The other lanes have a residual of 0, and stay as they are.
LaneMask SteadyDriver::Worker::refine(LaneMask lanes, SolveReport& report) {
  correction_.resize(unknowns_.size());
  flow_.residual(unknowns_, correction_);
  for (Pack& residual : correction_) residual = select_lanes(lanes, residual, {});
  const auto rejected = solve_for_correction(correction_, largest_magnitude(solution_), lanes, report);
  for (std::size_t i = 0; i < unknowns_.size(); ++i)
    unknowns_[i] = select_lanes(lanes, unknowns_[i] + correction_[i], unknowns_[i]);
  return rejected;
}

/// Replaces the residual of the base solution by its correction, and sets the fluxes of these lanes.
LaneMask SteadyDriver::Worker::solve_for_correction(std::span<Pack> x, const Pack& largest_head,
                                                    LaneMask lanes, SolveReport& report) {
  BoundaryFluxes& boundary = flow_.boundary();
  LaneMask unconverged;
  const auto test = [&](const Iterate& iterate, LaneMask running) {
    const auto converged = rule_.converged(iterate, boundary.at(iterate), largest_head, running);
    unconverged = (unconverged | running) & ~converged;
    return converged;
  };
  const SolveReport solve = solver_->solve(x, std::cref(test));
  report.failed |= solve.failed;
  report.iterations += solve.iterations;
  const std::span<const Pack> fluxes = boundary.corrected(x);
  for (std::size_t i = 0; i < fluxes.size(); ++i) fluxes_[i] = select_lanes(lanes, fluxes[i], fluxes_[i]);
  const auto accepted =
      ~unconverged & rule_.balanced(fluxes) & rule_.above_round_off(fluxes, boundary.magnitudes(x));
  return lanes & ~report.failed & ~accepted;
}

}  // namespace mlqmc::inline problems
