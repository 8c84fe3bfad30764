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

namespace {

template <std::size_t kEarlier>
HWY_INLINE void orthogonalize_to(Gcr::Direction* directions, const Pack* r, Pack& alpha) {
  auto& [z, q, square] = directions[0];
  const Gcr::Direction* earlier = directions + 1;
  Reals betas[2] = {0, 0};  // NOLINT(modernize-avoid-c-arrays): std::array lacks the target's attributes.
  for (std::size_t i = 0; kEarlier > 0 && i < q.size(); ++i) {
    for (std::size_t k = 0; k != kEarlier; ++k)
      betas[k] = add_product(betas[k], load(q[i]), load(earlier[k].q[i]));
  }
  for (std::size_t k = 0; k != kEarlier; ++k) betas[k] = betas[k] / load(earlier[k].square);
  Reals qq = 0;
  Reals rq = 0;
  for (std::size_t i = 0; i < q.size(); ++i) {
    for (std::size_t k = 0; k != kEarlier; ++k) {
      store(subtract_product(load(q[i]), betas[k], load(earlier[k].q[i])), q[i]);
      store(subtract_product(load(z[i]), betas[k], load(earlier[k].z[i])), z[i]);
    }
    qq = add_product(qq, load(q[i]), load(q[i]));
    rq = add_product(rq, load(r[i]), load(q[i]));
  }
  store(qq, square);
  store(rq / qq, alpha);
}

}  // namespace

/// Makes the first direction orthogonal to so many after it, and finds its α.
void orthogonalize_kernel(Gcr::Direction* directions, std::size_t earlier, const Pack* r, Pack& alpha) {
  if (earlier == 0) orthogonalize_to<0>(directions, r, alpha);
  if (earlier == 1) orthogonalize_to<1>(directions, r, alpha);
  if (earlier > 1) orthogonalize_to<2>(directions, r, alpha);
}

/// x += α z and r -= α q. A lane whose α is 0 or NaN stays as it is.
void advance_kernel(const Gcr::Direction& direction, const Pack& alpha, Pack* x, Pack* r, Pack& norm) {
  const Reals a = load(alpha);
  Reals sum = 0;
  for (std::size_t i = 0; i < direction.z.size(); ++i) {
    store(load(x[i]) + if_positive(abs(a), a * load(direction.z[i]), 0.0), x[i]);
    const Reals residual = load(r[i]) - if_positive(abs(a), a * load(direction.q[i]), 0.0);
    store(residual, r[i]);
    sum = sum + abs(residual);
  }
  store(sum, norm);
}

/// x = 0 in the lanes where `cleared` is positive.
void clear_lanes_kernel(const Pack& cleared, std::span<Pack> x) {
  for (Pack& own : x) store(if_positive(load(cleared), 0.0, load(own)), own);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(one_norm_kernel);
HWY_EXPORT(orthogonalize_kernel);
HWY_EXPORT(advance_kernel);
HWY_EXPORT(clear_lanes_kernel);

Pack one_norm(std::span<const Pack> x) {
  Pack result;
  HWY_DYNAMIC_DISPATCH(one_norm_kernel)(x, result);
  return result;
}

LaneMask Gcr::solve(const System& system, std::span<const Pack> b, std::span<Pack> x, const Pack& target,
                    LaneMask lanes, std::size_t most_steps) {
  residual_.assign(b.begin(), b.end());
  HWY_DYNAMIC_DISPATCH(clear_lanes_kernel)(select_lanes(lanes, Pack::filled(1), {}), x);
  for (std::size_t step = 0; step < most_steps && lanes.any(); ++step) {
    if (step > 0) std::ranges::rotate(directions_, directions_.end() - 1);
    Direction& own = directions_.front();
    own.z.resize(b.size());
    own.q.resize(b.size());
    system.precondition(residual_, own.z);
    system.multiply(own.z, own.q);
    Pack alpha;
    Pack norm;
    HWY_DYNAMIC_DISPATCH(orthogonalize_kernel)(directions_.data(), step, residual_.data(), alpha);
    HWY_DYNAMIC_DISPATCH(advance_kernel)(own, select_lanes(lanes, alpha, {}), x.data(), residual_.data(),
                                         norm);
    lanes &= ~lanes_where(std::less_equal(), norm, target);
  }
  return lanes;
}

}  // namespace mlqmc::inline problems
#endif
