// The scalars of conjugate gradients. Each lane has its own, and one that has stopped takes steps of length
// 0.
#pragma once

#include <cmath>

#include "problems/linalg/solver.hpp"

namespace mlqmc::inline problems {

class CgLanes {
 public:
  static constexpr int kMaxIterations = 1000;
  /// Once √(rᵀz) has fallen by this factor, the updated residual has little in common with b - A x.
  static constexpr double kAttainableReduction = 1e-14;

  /// A lane stops when √(rᵀz) is `reduction` times its first value.
  CgLanes(LaneMask failed, double reduction) : report{failed}, running(~failed), reduction_(reduction) {}

  /// The next step forgets the earlier directions.
  void restart() { is_first_step_ = true; }

  /// Stops the lanes that have reached the target, broken down, or run out of iterations. Returns β.
  Pack start_step(const Pack& rz) {
    if (report.iterations == 0) target_ = reduction_ * reduction_ * rz;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (!running[lane]) continue;
      const bool positive = rz[lane] >= 0 && std::isfinite(rz[lane]);
      const bool converged = positive && rz[lane] <= target_[lane];
      report.failed[lane] = !positive || (!converged && steps_[lane] == kMaxIterations);
      running[lane] = !converged && !report.failed[lane];
      if (running[lane]) report.iterations = std::max(report.iterations, ++steps_[lane]);
    }
    const Pack beta = is_first_step_ ? Pack{} : select_lanes(running, rz / rz_, {});
    expected_rz_ = is_first_step_ ? rz : beta * rz;
    is_first_step_ = false;
    rz_ = rz;
    return beta;
  }

  /// α, from pᵀA p.
  [[nodiscard]] Pack step_length(const Pack& curvature) const {
    return select_lanes(running, rz_ / curvature, {});
  }

  /// The lanes that reach the target if this step gains as much as the last. That saves the V-cycle which
  /// would show it.
  [[nodiscard]] LaneMask expected_at_target() const {
    return lanes_where(std::less_equal(), expected_rz_, target_);
  }

  SolveReport report;
  LaneMask running;

 private:
  double reduction_;
  Pack target_{};
  Pack rz_{};
  Pack expected_rz_{};
  PerLane<int> steps_{};
  bool is_first_step_ = true;
};

}  // namespace mlqmc::inline problems
