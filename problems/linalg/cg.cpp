#include "problems/linalg/cg.hpp"

#include <cmath>
#include <numeric>

#include "problems/linalg/cg_kernels.hpp"
#include "problems/linalg/gcr.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// Once √(rᵀz) has fallen by this factor, the updated residual has little in common with b - A x.
constexpr double kAttainableReduction = 1e-14;

/// T is the precision of the preconditioner.
template <class T>
class CgWorker final : public Solver::Worker {
 public:
  CgWorker(const Amg& amg, double tolerance)
      : grid_(&amg.finest()),
        tolerance_(tolerance),
        cycle_(amg),
        a_{&grid_->matrix.pattern, grid_->matrix.values.data(), nullptr},
        r_(large_vector<Pack>(amg.order().size())),
        p_(large_vector<Pack>(r_.size())),
        q_(large_vector<Pack>(r_.size())),
        partial_sums_(grid_->ranges.size()) {}

  void set_values(std::span<const Pack> values) override {
    a_ = {a_.pattern, nullptr, values.data()};
    indefinite_ = cycle_.set_values(values);
  }

  // A lane that has stopped takes steps of length 0.
  SolveReport solve(std::span<Pack> x, const StoppingTest& test, std::span<const Pack> guess) override {
    SolveReport report{indefinite_};
    LaneMask running = ~indefinite_;
    const double reduction = test ? kAttainableReduction : tolerance_;
    start(x);
    Pack target{};
    Pack previous_rz{};
    while (running.any()) {
      Pack rz = precondition();
      if (report.iterations == 0) target = reduction * reduction * rz;
      if (report.iterations == 0 && !guess.empty()) rz = step_along(guess);
      stop_lanes(rz, target, running, report);
      if (running.none()) break;
      cg_.beta = report.iterations == 0 ? Pack{} : quotient(rz, previous_rz, running);
      const Pack pAp = next_direction();
      cg_.alpha = quotient(rz, pAp, running);
      const Pack residual_norm = next_residual();
      if (test) running &= ~test({x, p_, cg_.alpha, residual_norm}, running);
      previous_rz = rz;
      ++report.iterations;
    }
    for_each_range(x.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
      update_solution(x.data(), cg_.alpha, p_.data(), first, last);
    });
    return report;
  }

  void approximate(std::span<const Pack> b, std::span<Pack> x) override {
    const Pack scale = Pack::filled(static_cast<Real>(b.size())) / one_norm(b);
    const std::span<PackFor<T>> input = cycle_.input();
    for (std::size_t i = 0; i < b.size(); ++i)
      std::ranges::copy((scale * b[i]).lanes, input[i].lanes.begin());
    cycle_.apply();
    const std::span<PackFor<T>> output = cycle_.output();
    for (std::size_t i = 0; i < b.size(); ++i) std::ranges::copy(output[i].lanes, x[i].lanes.begin());
  }

 private:
  static Pack quotient(const Pack& a, const Pack& b, LaneMask running) {
    return select_lanes(running, a / b, {});
  }

  /// Stops the lanes that have reached the target, broken down, or run out of iterations.
  static void stop_lanes(const Pack& rz, const Pack& target, LaneMask& running, SolveReport& report) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (!running[lane]) continue;
      const bool positive = rz[lane] >= 0 && std::isfinite(rz[lane]);
      const bool converged = positive && rz[lane] <= target[lane];
      report.failed[lane] = !positive || (!converged && report.iterations == AmgCg::kMaxIterations);
      running[lane] = !converged && !report.failed[lane];
    }
  }

  /// x = 0 and r = b.
  void start(std::span<Pack> x) {
    cg_ = {x.data(), r_.data(), p_.data(), q_.data(), cycle_.input().data(), cycle_.output().data()};
    const Pack norm = sum_over_ranges(r_.size(), [&](std::size_t first, std::size_t last) {
      return initialize(cg_.x, cg_.r, cg_.p, cg_.q, first, last);
    });
    cg_.scale = by_lane([&](Real sum) { return sum == 0 ? 1 : static_cast<Real>(r_.size()) / sum; }, norm);
    next_residual();
  }

  /// Returns the new rᵀz.
  Pack step_along(std::span<const Pack> guess) {
    const Pack bg = sum_over_ranges(r_.size(), [&](std::size_t first, std::size_t last) {
      return std::inner_product(r_.data() + first, r_.data() + last, guess.data() + first, Pack{});
    });
    std::ranges::copy(guess, p_.begin());
    std::ranges::fill(cycle_.output(), PackFor<T>{});
    cg_.beta = Pack::filled(1);
    cg_.alpha = by_lane([](auto a, auto b) { return b > 0 ? a / b : 0; }, bg, next_direction());
    next_residual();
    return precondition();
  }

  /// z = M⁻¹ r. Returns rᵀz.
  Pack precondition() {
    cycle_.apply();
    return sum_over_ranges(r_.size(),
                           [&](std::size_t first, std::size_t last) { return dot_rz(cg_, first, last); });
  }

  /// Takes the previous step in x, and sets p = z + β p. Returns pᵀA p.
  Pack next_direction() {
    grid_->ranges.forward([&](std::size_t range, Index first, Index last) {
      partial_sums_[range] = update_direction(a_, cg_, first, last);
    });
    Pack total{};
    for (const Pack& part : partial_sums_) total += part;
    return total;
  }

  /// r -= α A p. Returns Σ |r_i|.
  Pack next_residual() {
    return sum_over_ranges(
        r_.size(), [&](std::size_t first, std::size_t last) { return update_residual(cg_, first, last); });
  }

  const Amg::Grid* grid_;
  double tolerance_;
  Amg::VCycle<T> cycle_;
  TriangleView<double> a_;
  LaneMask indefinite_;
  std::vector<Pack> r_;
  std::vector<Pack> p_;
  std::vector<Pack> q_;
  std::vector<Pack> partial_sums_;
  CgVectors<T> cg_{};
};

}  // namespace

std::unique_ptr<Solver::Worker> AmgCg::worker() const {
  if (amg_.single_precision()) return std::make_unique<CgWorker<float>>(amg_, tolerance_);
  return std::make_unique<CgWorker<double>>(amg_, tolerance_);
}

}  // namespace mlqmc::inline problems
