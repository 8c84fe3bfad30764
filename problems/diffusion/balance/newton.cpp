#include "problems/diffusion/balance/newton.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// A linear solve aims at this share of the imbalance that is allowed.
constexpr double kSolveMargin = 0.3;
/// Far from the solution it only reduces the residual by this, and nearer by the relative imbalance.
constexpr double kLoosestForcing = 0.03;
/// For the heads, once the flows balance. Those of a pond without inflow need never settle.
constexpr int kMostFurtherSteps = 10;

}  // namespace

void Newton::start_batch() {
  jacobian_.start_batch();
  known_inverse_step_.reset();
}

LaneMask Newton::balanced(const Imbalance& imbalance) const {
  const Pack allowed = parameters_.tolerance * imbalance.throughput;
  // A pond may seep away by less than the round-off of its own nodes, which no step in pseudo-time resolves.
  const Pack net_round_off = select_lanes(PseudoTime::is_off(balance_->vectors()), imbalance.net_round_off,
                                          imbalance.gross_round_off);
  return lanes_where(std::less_equal(), imbalance.gross, allowed + imbalance.gross_round_off) &
         lanes_where(std::less_equal(), imbalance.net, allowed + net_round_off);
}

LaneMask Newton::take_step(const Imbalance& imbalance, LaneMask lanes) {
  BalanceVectors& v = balance_->vectors();
  if (!parameters_.is_linear || known_inverse_step_ != v.inverse_step) jacobian_.update();
  known_inverse_step_ = v.inverse_step;
  Pack target = kSolveMargin * (parameters_.tolerance * imbalance.throughput + imbalance.net_round_off);
  if (v.has_water_table()) {
    const Pack forcing = smaller(Pack::filled(kLoosestForcing), imbalance.gross / imbalance.throughput);
    target = larger(target, forcing * imbalance.gross);
  }
  const std::span<const Pack> step = jacobian_.solve(target, lanes);
  take_newton_step(step, lanes, v);
  if (!v.has_water_table() || v.inverse_step > 0) return lanes;
  return lanes_where(std::less_equal(), largest_magnitude(step),
                     std::sqrt(parameters_.tolerance) * largest_magnitude(v.x));
}

LaneMask Newton::solve(LaneMask lanes) {
  BalanceVectors& v = balance_->vectors();
  v.damping = {};
  Imbalance imbalance = balance_->evaluate();
  if (v.has_water_table()) pseudo_time_.start(imbalance.gross, v);
  lanes &= ~lanes_where([](double gross) { return gross == 0; }, imbalance.gross);
  LaneMask broken;
  PerLane<int> further_steps{};
  for (int step = 0; step < parameters_.most_steps && lanes.any(); ++step) {
    const LaneMask is_small = take_step(imbalance, lanes);
    imbalance = balance_->evaluate();
    LaneMask restarted;
    if (v.has_water_table()) restarted = pseudo_time_.advance(lanes, balanced(imbalance), imbalance.gross, v);
    if (restarted.any()) {
      imbalance = balance_->evaluate();
      pseudo_time_.begin_step(restarted, imbalance.gross);
    }
    broken |= lanes & lanes_where([](double gross) { return !std::isfinite(gross); }, imbalance.gross);
    const LaneMask is_plain = PseudoTime::is_off(v);
    LaneMask done = balanced(imbalance) & (restarted | is_plain);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (done[lane] && is_plain[lane] && !is_small[lane])
        done[lane] = ++further_steps[lane] > kMostFurtherSteps;
    }
    lanes &= ~done & ~broken;
  }
  return lanes | broken;
}

}  // namespace mlqmc::inline problems
