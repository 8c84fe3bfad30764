#include "problems/linalg/gcr.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/gcr.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

void one_norm_kernel(std::span<const Pack> x, Pack& result) {
  Reals sum = 0;
  for (const Pack& term : x) sum = sum + abs(load(term));
  store(sum, result);
}

void scalar_product_kernel(std::span<const Pack> x, const Pack* y, Pack& result) {
  Reals sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum = add_product(sum, load(x[i]), load(y[i]));
  store(sum, result);
}

/// y = keep y + factor x, where a factor of 0 also wipes out what is not finite.
void combine_kernel(const Pack& keep, const Pack& factor, std::span<const Pack> x, Pack* y) {
  const Reals a = load(factor);
  const Reals kept = load(keep);
  for (std::size_t i = 0; i < x.size(); ++i)
    store(if_positive(kept, load(y[i]), 0.0) + if_positive(abs(a), a * load(x[i]), 0.0), y[i]);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(one_norm_kernel);
HWY_EXPORT(scalar_product_kernel);
HWY_EXPORT(combine_kernel);

namespace {

Pack scalar_product(std::span<const Pack> x, std::span<const Pack> y) {
  Pack result;
  HWY_DYNAMIC_DISPATCH(scalar_product_kernel)(x, y.data(), result);
  return result;
}

/// y += factor x in these lanes. Those that are `cleared` start from 0.
void add_in_lanes(LaneMask lanes, const Pack& factor, std::span<const Pack> x, std::span<Pack> y,
                  LaneMask cleared = {}) {
  const Pack keep = select_lanes(cleared, {}, Pack::filled(1));
  HWY_DYNAMIC_DISPATCH(combine_kernel)(keep, select_lanes(lanes, factor, {}), x, y.data());
}

}  // namespace

Pack one_norm(std::span<const Pack> x) {
  Pack result;
  HWY_DYNAMIC_DISPATCH(one_norm_kernel)(x, result);
  return result;
}

LaneMask Gcr::solve(const System& system, std::span<const Pack> b, std::span<Pack> x, const Pack& target,
                    LaneMask lanes, std::size_t most_steps) {
  residual_.assign(b.begin(), b.end());
  for (std::size_t step = 0; step < most_steps && lanes.any(); ++step) {
    if (step == directions_.size()) directions_.emplace_back();
    auto& [z, q, square] = directions_[step];
    z = residual_;
    q.resize(b.size());
    system.precondition(z, lanes);
    system.multiply(z, q);
    for (const Direction& earlier : std::span(directions_).first(step)) {
      const Pack beta = -1.0 * scalar_product(q, earlier.q) / earlier.square;
      add_in_lanes(lanes, beta, earlier.q, q);
      add_in_lanes(lanes, beta, earlier.z, z);
    }
    square = scalar_product(q, q);
    const Pack alpha = scalar_product(residual_, q) / square;
    add_in_lanes(lanes, alpha, z, x, step == 0 ? lanes : LaneMask());
    add_in_lanes(lanes, -1.0 * alpha, q, residual_);
    lanes &= ~lanes_where(std::less_equal(), one_norm(residual_), target);
  }
  return lanes;
}

}  // namespace mlqmc::inline problems
#endif
