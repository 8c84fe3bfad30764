#include "problems/linalg/cg.hpp"

#include "problems/linalg/cg_kernels.hpp"
#include "problems/linalg/cg_lanes.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/single_cg.hpp"
#include "problems/linalg/v_cycle.hpp"

namespace mlqmc::inline problems {
namespace {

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

  SolveReport solve(std::span<Pack> x, const StoppingTest& test) override {
    CgLanes lanes(indefinite_, test ? CgLanes::kAttainableReduction : tolerance_);
    start(x);
    Iterate iterate{
        x.size(),
        [&](std::size_t row) {
          const Pack step = cg_.alpha * p_[row];
          return Iterate::Values{x[row] + step, step};
        },
        [&] { return Iterate::Values{largest_magnitude(x), magnitude(cg_.alpha) * largest_magnitude(p_)}; }};
    while (lanes.running.any()) {
      cg_.beta = lanes.start_step(precondition());
      if (lanes.running.none()) break;
      cg_.alpha = lanes.step_length(next_direction());
      iterate.residual_norm = next_residual();
      if (test) lanes.running &= ~test(iterate, lanes.running);
    }
    for_each_range(x.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
      update_solution(x.data(), cg_.alpha, p_.data(), first, last);
    });
    return lanes.report;
  }

  void approximate(std::span<const FloatPack> b, std::span<FloatPack> x) override {
    std::ranges::transform(b, cycle_.input().begin(), converted<T, float>);
    cycle_.apply();
    std::ranges::transform(cycle_.output(), x.begin(), converted<float, T>);
  }

 private:
  /// x = 0 and r = b.
  void start(std::span<Pack> x) {
    cg_ = {x.data(), r_.data(), p_.data(), q_.data(), cycle_.input().data(), cycle_.output().data()};
    const Pack norm = sum_over_ranges(r_.size(), [&](std::size_t first, std::size_t last) {
      return initialize(cg_.x, cg_.r, cg_.p, cg_.q, first, last);
    });
    cg_.scale = by_lane([&](Real sum) { return sum == 0 ? 1 : static_cast<Real>(r_.size()) / sum; }, norm);
    next_residual();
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
  VCycle<T, double> cycle_;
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
  if (amg_.precision() == Precision::kSingle) return make_single_cg_worker(amg_, tolerance_);
  if (amg_.precision() == Precision::kMixed) return std::make_unique<CgWorker<float>>(amg_, tolerance_);
  return std::make_unique<CgWorker<double>>(amg_, tolerance_);
}

}  // namespace mlqmc::inline problems
