#include "problems/linalg/cg.hpp"

#include <cmath>

#include "problems/linalg/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/cg.cpp"
#include <hwy/foreach_target.h>

#include "problems/linalg/cg_vectors.hpp"
#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::HWY_NAMESPACE {
namespace {

template <class Value>
HWY_INLINE void turn_with(const Rows<Index>& pattern, const Value* values, const CgVectors& cg,
                          std::size_t first, std::size_t last, Pack& curvature) {
  const Index* start = pattern.start.data();
  const Index* columns = pattern.items.data();
  const auto [x, r, p, q, rounded, z, alpha, beta, scale] = cg;
  Doubles total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Doubles old = load(p[i]);
    store(add_product(load(x[i]), load(alpha), old), x[i]);
    const Doubles own = add_product(load_widened(z[i]), load(beta), old);
    store(own, p[i]);
    Doubles lower = 0;
    const std::size_t diagonal = start[i + 1] - 1;
    for (std::size_t slot = start[i]; slot < diagonal; ++slot) {
      const Doubles a = load(values[slot]);
      const std::size_t j = columns[slot];
      lower = add_product(lower, a, load(p[j]));
      store(add_product(load(q[j]), a, own), q[j]);
    }
    const Doubles sum = add_product(lower, load(values[diagonal]), own);
    store(sum, q[i]);
    total = add_product(total, own, sum + lower);
  }
  store(total, curvature);
}

}  // namespace

/// r = x, x = p = q = 0, and the sum of |r|.
void begin_rows(const CgVectors& cg, std::size_t first, std::size_t last, Pack& size) {
  Doubles total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Doubles b = load(cg.x[i]);
    store(b, cg.r[i]);
    for (Pack* vector : {cg.x, cg.p, cg.q}) store(Doubles(0), vector[i]);
    total = total + abs(b);
  }
  store(total, size);
}

/// r -= α q, and its scaled copy for the preconditioner.
void residual_rows(const CgVectors& cg, std::size_t first, std::size_t last) {
  const auto [x, r, p, q, rounded, z, alpha, beta, scale] = cg;
  for (std::size_t i = first; i < last; ++i) {
    const Doubles residual = subtract_product(load(r[i]), load(alpha), load(q[i]));
    store(residual, r[i]);
    store_narrowed(residual * load(scale), rounded[i]);
  }
}

void preconditioned_rows(const CgVectors& cg, std::size_t first, std::size_t last, Pack& product) {
  Doubles total = 0;
  for (std::size_t i = first; i < last; ++i)
    total = add_product(total, load_widened(cg.rounded[i]), load_widened(cg.z[i]));
  store(total / load(cg.scale), product);
}

/// In one pass over memory: x += α p, p = z + β p, q = A p, and pᵀq.
void turn_rows(const TriangleView<double>& a, const CgVectors& cg, std::size_t first, std::size_t last,
               Pack& curvature) {
  if (a.shared != nullptr) {
    turn_with(*a.pattern, a.shared, cg, first, last, curvature);
  } else {
    turn_with(*a.pattern, a.per_lane, cg, first, last, curvature);
  }
}

void finish_rows(const CgVectors& cg, std::size_t first, std::size_t last) {
  for (std::size_t i = first; i < last; ++i)
    store(add_product(load(cg.x[i]), load(cg.alpha), load(cg.p[i])), cg.x[i]);
}

}  // namespace mlqmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc {

HWY_EXPORT(begin_rows);
HWY_EXPORT(residual_rows);
HWY_EXPORT(preconditioned_rows);
HWY_EXPORT(turn_rows);
HWY_EXPORT(finish_rows);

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
        curvatures_(grid_->ranges.size()) {}

  SolveReport solve(std::span<const Pack> values, std::span<Pack> x) override {
    SolveReport report;
    if (!values.empty()) report.failed = cycle_.set_values(values);
    begin(x);
    std::bitset<kLanes> running = ~report.failed;
    Pack first{};
    Pack before{};
    for (;; ++report.iterations) {
      const Pack now = precondition();
      if (report.iterations == 0) first = now;
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        if (!running[lane]) continue;
        const bool sound = now[lane] >= 0 && std::isfinite(now[lane]);
        const bool converged = sound && now[lane] <= tolerance_ * tolerance_ * first[lane];
        report.failed[lane] = !sound || (!converged && report.iterations == AmgCg::kMaxIterations);
        running[lane] = !converged && !report.failed[lane];
      }
      if (running.none()) break;
      cg_.beta = report.iterations == 0 ? Pack{} : quotient(now, before, running);
      cg_.alpha = quotient(now, turn(values), running);
      before = now;
    }
    for_all_rows(HWY_DYNAMIC_DISPATCH(finish_rows));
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
    return sum_over_ranges(r_.size(), [&](std::size_t first, std::size_t last) {
      Pack sum;
      kernel(cg_, first, last, sum);
      return sum;
    });
  }

  void begin(std::span<Pack> x) {
    cg_ = {x.data(), r_.data(), p_.data(), q_.data(), cycle_.input().data(), cycle_.output().data()};
    const Pack size = sum_over_rows(HWY_DYNAMIC_DISPATCH(begin_rows));
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      cg_.scale[lane] = size[lane] == 0 ? 1 : static_cast<double>(r_.size()) / size[lane];
  }

  /// Updates r and z, and returns rᵀz.
  Pack precondition() {
    for_all_rows(HWY_DYNAMIC_DISPATCH(residual_rows));
    cycle_.apply();
    return sum_over_rows(HWY_DYNAMIC_DISPATCH(preconditioned_rows));
  }

  /// Updates x, p and q, and returns pᵀq.
  Pack turn(std::span<const Pack> values) {
    const TriangleView<double> a{&grid_->matrix.pattern,
                                 values.empty() ? grid_->matrix.values.data() : nullptr, values.data()};
    grid_->ranges.forward([&](std::size_t range, Index first, Index last) {
      HWY_DYNAMIC_DISPATCH(turn_rows)(a, cg_, first, last, curvatures_[range]);
    });
    Pack total{};
    for (const Pack& part : curvatures_) total += part;
    return total;
  }

  const Amg::Grid* grid_;
  double tolerance_;
  Amg::Cycle cycle_;
  std::vector<Pack> r_;
  std::vector<Pack> p_;
  std::vector<Pack> q_;
  std::vector<Pack> curvatures_;
  CgVectors cg_{};
};

}  // namespace

std::unique_ptr<Solver::Worker> AmgCg::worker() const { return std::make_unique<CgWorker>(amg_, tolerance_); }

}  // namespace mlqmc
#endif
