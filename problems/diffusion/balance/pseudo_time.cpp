#include "problems/diffusion/balance/pseudo_time.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// Newton's method has stalled if so many steps do not reduce the least residual to this share.
constexpr int kPatience = 12;
constexpr double kProgress = 0.8;
/// The first μ, as a share of the mean depth.
constexpr double kFirstDamping = 0.01;
/// A step in pseudo-time must reduce its residual by this, in so many of Newton's.
constexpr double kStepReduction = 0.1;
constexpr int kMostStepsInStep = 8;
/// The factor on μ after a step that took 1, 2, … of Newton's, and after one that failed.
constexpr std::array<double, kMostStepsInStep> kDampingFactors{0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.8, 1};
constexpr double kDampingAfterFailure = 5;

void copy_lanes(LaneMask lanes, std::span<const Pack> from, std::span<Pack> to) {
  for (std::size_t i = 0; lanes.any() && i < from.size(); ++i) to[i] = select_lanes(lanes, from[i], to[i]);
}

}  // namespace

void PseudoTime::start(const Pack& residual, BalanceVectors& v) {
  v.anchors = v.x;
  begin_step(~LaneMask(), residual);
}

void PseudoTime::begin_step(LaneMask lanes, const Pack& residual) {
  residual_ = select_lanes(lanes, residual, residual_);
  for (std::size_t lane = 0; lane < kLanes; ++lane) steps_[lane] = lanes[lane] ? 0 : steps_[lane];
}

LaneMask PseudoTime::advance(LaneMask lanes, LaneMask balanced, const Pack& residual, BalanceVectors& v) {
  LaneMask accepted;
  LaneMask rejected;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    Real& damping = v.damping[lane];
    if (!lanes[lane] || (damping == 0 && balanced[lane])) continue;
    const int steps = ++steps_[lane];
    const bool is_broken = !std::isfinite(residual[lane]);
    if (damping == 0 && residual[lane] <= kProgress * residual_[lane]) {
      begin_step(LaneMask().set(lane), residual);
    } else if (damping == 0 && (steps == kPatience || is_broken)) {
      rejected[lane] = true;
      damping = kFirstDamping * one_norm(v.anchors)[lane] / static_cast<double>(v.x.size()) + v.dry_depth;
    } else if (damping > 0 && (balanced[lane] || residual[lane] <= kStepReduction * residual_[lane])) {
      accepted[lane] = true;
      damping *= kDampingFactors[steps - 1];
    } else if (damping > 0 && (steps == kMostStepsInStep || is_broken)) {
      rejected[lane] = true;
      damping *= kDampingAfterFailure;
    }
  }
  copy_lanes(accepted, v.x, v.anchors);
  copy_lanes(rejected, v.anchors, v.x);
  return accepted | rejected;
}

}  // namespace mlqmc::inline problems
