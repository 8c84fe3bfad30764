#include "problems/diffusion/stopping_rule.hpp"

#include <cmath>

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// The lanes in which a ≤ b. A lane with a NaN is not among them.
LaneMask at_most(const Pack& a, const Pack& b) { return lanes_where(std::less_equal(), a, b); }

Pack sum_of_magnitudes(std::span<const Pack> x) {
  Pack sum{};
  for (const Pack& term : x) sum += magnitude(term);
  return sum;
}

}  // namespace

StoppingRule::StoppingRule(const Forcing& forcing, const DriverOptions& options,
                           const StoppingParameters& parameters)
    : parameters_(parameters),
      energy_norm_suffices_(options.energy_norm_suffices),
      tolerance_(std::clamp(options.tolerance, parameters.tightest_tolerance, parameters.loosest_tolerance)),
      balance_tolerance_(parameters.imbalance_factor *
                         (options.energy_norm_suffices ? parameters.loosest_tolerance : tolerance_)) {
  const CsrMatrix& loads = forcing.loads().matrix();
  std::vector<long double> net(forcing.loads().rates().size());
  std::vector<double> gross(net.size());
  for (Index dof = 0; dof < loads.size(); ++dof) {
    if (forcing.is_dirichlet(dof)) continue;
    for (const auto [rate, load] : loads[dof]) {
      net[rate] += load;
      gross[rate] += std::abs(load);
    }
  }
  for (Index rate = 0; rate < net.size(); ++rate) {
    if (gross[rate] == 0) continue;
    net_weights_.push_back({rate, static_cast<double>(net[rate])});
    gross_weights_.push_back({rate, gross[rate]});
  }
  if (options.energy_norm_suffices) return;
  outflows_ = forcing.fixed_outflows();
  // The outflow through all fixed nodes is the net load, often 0, and the mass balance checks it.
  std::erase_if(outflows_,
                [&](const Outflow& outflow) { return outflow.shares.size() == forcing.fixed().size(); });
  outflow_loads_.resize(outflows_.size());
}

void StoppingRule::set_rates(std::span<const Pack> rates) {
  net_load_ = linear_form(net_weights_, rates);
  gross_load_ = {};
  for (const auto [rate, weight] : gross_weights_) gross_load_ += weight * magnitude(rates[rate]);
  for (std::size_t k = 0; k < outflows_.size(); ++k)
    outflow_loads_[k] = linear_form(outflows_[k].loads, rates);
}

Pack StoppingRule::throughput(std::span<const Pack> fluxes) const {
  return 0.5 * (sum_of_magnitudes(fluxes) + gross_load_);
}

LaneMask StoppingRule::outflows_resolved(std::span<const Pack> fluxes, std::span<const Pack> errors,
                                         const Pack& throughput, double tolerance) const {
  LaneMask resolved = at_most(sum_of_magnitudes(errors), 2 * tolerance * throughput);
  for (std::size_t k = 0; k < outflows_.size(); ++k) {
    Pack flow = outflow_loads_[k];
    Pack error{};
    for (const auto [node, share] : outflows_[k].shares) {
      flow += share * fluxes[node];
      error += share * magnitude(errors[node]);
    }
    resolved &=
        at_most(error, tolerance * larger(magnitude(flow), parameters_.negligible_outflow * throughput));
  }
  return resolved;
}

LaneMask StoppingRule::converged(const Iterate& iterate, const BoundaryFluxes::Step& step,
                                 const Pack& largest_head, LaneMask running) const {
  const Pack total = throughput(step.fluxes);
  running &= at_most(iterate.residual_norm, parameters_.imbalance_factor * tolerance_ * total);
  if (running.any()) running &= outflows_resolved(step.fluxes, step.changes, total, tolerance_);
  if (running.none()) return running;
  const auto [x, change] = iterate.largest();
  return running & at_most(change, tolerance_ * larger(largest_head, x));
}

LaneMask StoppingRule::converged_alone(const Iterate& iterate, const Pack& largest_load,
                                       LaneMask running) const {
  running &= at_most(iterate.residual_norm, parameters_.imbalance_factor * tolerance_ * largest_load);
  if (running.none()) return running;
  const auto [x, step] = iterate.largest();
  return running & at_most(step, tolerance_ * x);
}

LaneMask StoppingRule::balanced(std::span<const Pack> fluxes) const {
  Pack imbalance = -1.0 * net_load_;
  for (const Pack& flux : fluxes) imbalance += flux;
  return at_most(magnitude(imbalance), balance_tolerance_ * throughput(fluxes));
}

LaneMask StoppingRule::above_round_off(std::span<const Pack> fluxes, std::span<const Pack> magnitudes) const {
  return outflows_resolved(fluxes, magnitudes, throughput(fluxes), tolerance_ / parameters_.round_off);
}

}  // namespace mlqmc::inline problems
