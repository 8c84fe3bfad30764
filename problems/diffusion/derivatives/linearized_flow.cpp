#include "problems/diffusion/derivatives/linearized_flow.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

Index first_well_rate(const LoadRates& rates) {
  return rates.wells().empty() ? rates.size() : rates.wells().front().first;
}

}  // namespace

LinearizedFlow::LinearizedFlow(const SteadyDriver& driver, SteadyDriver::Worker& worker)
    : driver_(&driver),
      worker_(&worker),
      unknowns_(driver.flow().unknowns()),
      first_well_rate_(first_well_rate(driver.flow().rates())),
      jacobian_(driver.flow()),
      loads_by_rate_(transpose(driver.flow().load_map(), driver.flow().rates().size())) {}

void LinearizedFlow::linearize(std::span<const Pack> coefficient, std::span<const Pack> slopes,
                               std::size_t tangents) {
  const FlowState state = worker_->state();
  slopes_ = slopes;
  jacobian_.set_state(state.solution, slopes);
  wells_.clear();
  for (const auto& [well, first] : driver_->flow().rates().wells()) {
    for (const Active& rate : well.active_rates(state.rates[first], {coefficient, &wells_, 0}))
      wells_.add_result(rate);
  }
  failed_.reset();
  is_factored_ = driver_->should_factorize_for(tangents);
  if (!is_factored_) return;
  if (!cholesky_) cholesky_.emplace(driver_->flow().pattern());
  failed_ = cholesky_->factorize(worker_->flow().matrix());
}

void LinearizedFlow::add_well_loads(std::span<const Pack> t, std::size_t lane, std::size_t d) {
  std::vector<Pack>& rates = rate_tangents_[d];
  rates.resize(wells_.results());
  wells_.forward([&](const Operand& point) { return t[point.index][lane] * slopes_[point.index]; }, rates);
  for (std::size_t k = 0; k < rates.size(); ++k) {
    for (const auto [row, load] : loads_by_rate_[first_well_rate_ + k]) tangents_[row][d] += load * rates[k];
  }
}

void LinearizedFlow::solve_tangents(std::span<const Pack> t, std::size_t first,
                                    const std::array<std::span<const Pack>, kBlockSize>& residuals) {
  tangents_.resize(jacobian_.rows());
  jacobian_.multiply(t, first, tangents_);
  for (std::size_t d = 0; d < kBlockSize; ++d) {
    add_well_loads(t, first + d, d);
    for (std::size_t row = 0; row < residuals[d].size(); ++row) tangents_[row][d] += residuals[d][row];
  }
  const auto heads = std::span(tangents_).first(unknowns_);
  if (is_factored_) {
    cholesky_->solve(heads);
  } else {
    failed_ |= worker_->solver().solve_block(heads);
  }
  worker_->flow().boundary().for_each_coupling(unknowns_, [&](std::size_t i, std::size_t j, const Pack& a) {
    for (std::size_t d = 0; d < kBlockSize; ++d) tangents_[unknowns_ + i][d] -= a * heads[j][d];
  });
}

void LinearizedFlow::clear_seeds() {
  adjoint_.assign(jacobian_.rows(), Pack{});
  rate_seeds_.assign(wells_.results(), Pack{});
}

void LinearizedFlow::add_head_seed(Index place, const Pack& seed) {
  if (place < unknowns_) adjoint_[place] += seed;
}

void LinearizedFlow::add_rate_seed(Index rate, const Pack& seed) {
  if (rate >= first_well_rate_) rate_seeds_[rate - first_well_rate_] += seed;
}

std::span<const Pack> LinearizedFlow::solve_adjoint(std::span<Pack> t) {
  worker_->flow().boundary().for_each_coupling(unknowns_, [&](std::size_t i, std::size_t j, const Pack& a) {
    adjoint_[j] -= a * adjoint_[unknowns_ + i];
  });
  const auto multipliers = std::span(adjoint_).first(unknowns_);
  failed_ |= worker_->solver().solve(multipliers, {}).failed;
  jacobian_.add_transposed_product(adjoint_, t);
  for (std::size_t k = 0; k < rate_seeds_.size(); ++k)
    rate_seeds_[k] += linear_form(loads_by_rate_[first_well_rate_ + k], multipliers);
  wells_.reverse(rate_seeds_, [&](const Operand& point, const Pack& term) {
    t[point.index] += term * slopes_[point.index];
  });
  return multipliers;
}

}  // namespace mlqmc::inline problems
