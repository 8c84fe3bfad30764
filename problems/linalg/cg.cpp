#include "problems/linalg/cg.hpp"

#include <cmath>

#include "problems/linalg/cg_kernels.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

class CgWorker final : public Solver::Worker {
 public:
  CgWorker(const Amg& amg, double tolerance)
      : grid_(&amg.finest()),
        tolerance_(tolerance),
        cycle_(amg),
        r_(amg.order().size()),
        p_(r_.size()),
        q_(r_.size()),
        partial_pAp_(grid_->ranges.size()) {}

  SolveReport solve(std::span<const Pack> values, std::span<Pack> x) override {
    SolveReport report;
    if (!values.empty()) report.failed = cycle_.set_values(values);
    begin(x);
    std::bitset<kLanes> running = ~report.failed;
    Pack first_rz{};
    Pack previous_rz{};
    for (;; ++report.iterations) {
      const Pack rz = precondition();
      if (report.iterations == 0) first_rz = rz;
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        if (!running[lane]) continue;
        const bool positive = rz[lane] >= 0 && std::isfinite(rz[lane]);
        const bool converged = positive && rz[lane] <= tolerance_ * tolerance_ * first_rz[lane];
        report.failed[lane] = !positive || (!converged && report.iterations == AmgCg::kMaxIterations);
        running[lane] = !converged && !report.failed[lane];
      }
      if (running.none()) break;
      cg_.beta = report.iterations == 0 ? Pack{} : quotient(rz, previous_rz, running);
      cg_.alpha = quotient(rz, next_direction(values), running);
      previous_rz = rz;
    }
    for_all_rows(update_solution);
    return report;
  }

 private:
  /// A lane that has stopped takes steps of length 0.
  static Pack quotient(const Pack& a, const Pack& b, std::bitset<kLanes> running) {
    Pack result;
    for (std::size_t lane = 0; lane < kLanes; ++lane) result[lane] = running[lane] ? a[lane] / b[lane] : 0;
    return result;
  }

  template <class Kernel>
  void for_all_rows(Kernel kernel) const {
    for_each_range(r_.size(), kRowsPerTask,
                   [&](std::size_t first, std::size_t last) { kernel(cg_, first, last); });
  }

  template <class Kernel>
  [[nodiscard]] Pack sum_over_rows(Kernel kernel) const {
    return sum_over_ranges(r_.size(),
                           [&](std::size_t first, std::size_t last) { return kernel(cg_, first, last); });
  }

  void begin(std::span<Pack> x) {
    cg_ = {x.data(), r_.data(), p_.data(), q_.data(), cycle_.input().data(), cycle_.output().data()};
    const Pack size = sum_over_rows(initialize);
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      cg_.scale[lane] = size[lane] == 0 ? 1 : static_cast<double>(r_.size()) / size[lane];
  }

  /// Updates r and z, and returns rᵀz.
  Pack precondition() {
    for_all_rows(update_residual);
    cycle_.apply();
    return sum_over_rows(dot_rz);
  }

  /// Updates x, p and q, and returns pᵀA p.
  Pack next_direction(std::span<const Pack> values) {
    const TriangleView<double> a{&grid_->matrix.pattern,
                                 values.empty() ? grid_->matrix.values.data() : nullptr, values.data()};
    grid_->ranges.forward([&](std::size_t range, Index first, Index last) {
      partial_pAp_[range] = update_direction(a, cg_, first, last);
    });
    Pack total{};
    for (const Pack& part : partial_pAp_) total += part;
    return total;
  }

  const Amg::Grid* grid_;
  double tolerance_;
  Amg::VCycle cycle_;
  std::vector<Pack> r_;
  std::vector<Pack> p_;
  std::vector<Pack> q_;
  std::vector<Pack> partial_pAp_;
  CgVectors cg_{};
};

}  // namespace

std::unique_ptr<Solver::Worker> AmgCg::worker() const { return std::make_unique<CgWorker>(amg_, tolerance_); }

}  // namespace mlqmc
