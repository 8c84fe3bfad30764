#include "problems/diffusion/balance/newton.hpp"

namespace mlqmc::inline problems {
namespace {

/// A linear solve aims at this share of the imbalance that is allowed.
constexpr double kSolveMargin = 0.3;
/// Far from the solution it only reduces the residual by this, and nearer by the relative imbalance.
constexpr double kLoosestForcing = 0.03;

}  // namespace

void Newton::start_batch() {
  jacobian_.start_batch();
  known_inverse_step_.reset();
}

LaneMask Newton::balanced(const Imbalance& imbalance) const {
  const Pack allowed = parameters_.tolerance * imbalance.throughput;
  return lanes_where(std::less_equal(), imbalance.gross, allowed + imbalance.gross_round_off) &
         lanes_where(std::less_equal(), imbalance.net, allowed + imbalance.net_round_off);
}

void Newton::take_step(const Imbalance& imbalance, LaneMask lanes) {
  BalanceVectors& v = balance_->vectors();
  if (!parameters_.is_linear || known_inverse_step_ != v.inverse_step) jacobian_.update();
  known_inverse_step_ = v.inverse_step;
  Pack target = kSolveMargin * (parameters_.tolerance * imbalance.throughput + imbalance.net_round_off);
  if (v.has_water_table()) {
    const Pack forcing = smaller(Pack::filled(kLoosestForcing), imbalance.gross / imbalance.throughput);
    target = larger(target, forcing * imbalance.gross);
  }
  take_newton_step(jacobian_.solve(target, lanes), lanes, v);
}

LaneMask Newton::solve(LaneMask lanes) {
  BalanceVectors& v = balance_->vectors();
  v.damping = {};
  Imbalance imbalance = balance_->evaluate();
  if (v.has_water_table()) pseudo_time_.start(imbalance.gross, v);
  lanes &= ~lanes_where([](double gross) { return gross == 0; }, imbalance.gross);
  LaneMask broken;
  for (int step = 0; step < parameters_.most_steps && lanes.any(); ++step) {
    take_step(imbalance, lanes);
    imbalance = balance_->evaluate();
    LaneMask restarted;
    if (v.has_water_table()) restarted = pseudo_time_.advance(lanes, balanced(imbalance), imbalance.gross, v);
    if (restarted.any()) {
      imbalance = balance_->evaluate();
      pseudo_time_.begin_step(restarted, imbalance.gross);
    }
    broken |= lanes & lanes_where([](double gross) { return !std::isfinite(gross); }, imbalance.gross);
    lanes &= ~(balanced(imbalance) & (restarted | PseudoTime::is_off(v))) & ~broken;
  }
  return lanes | broken;
}

}  // namespace mlqmc::inline problems
