#include "problems/linalg/gcr.hpp"

#include "problems/linalg/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/gcr.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

template <class T>
void scale_residual(std::span<const Pack> b, const Pack& scale, PackOf<T>* r) {
  const Reals factor = load(scale);
  for (std::size_t i = 0; i < b.size(); ++i) store_narrowed(factor * load(b[i]), r[i]);
}

template <std::size_t kEarlier, class T>
HWY_INLINE void orthogonalize_to(typename Gcr<T>::Product* products, const PackOf<T>* r,
                                 typename Gcr<T>::Step& step) {
  const std::span<PackOf<T>> q = products[0].q;
  const std::array<const PackOf<T>*, 2> earlier{products[1].q.data(), products[2].q.data()};
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): std::array lacks the target's attributes.
  Lanes<T> betas[Gcr<T>::kKept] = {T{0}, T{0}};
  for (std::size_t i = 0; kEarlier > 0 && i < q.size(); ++i) {
    for (std::size_t k = 0; k != kEarlier; ++k)
      betas[k] = add_product(betas[k], load(q[i]), load(earlier[k][i]));
  }
  for (std::size_t k = 0; k != kEarlier; ++k) betas[k] = betas[k] / load(products[k + 1].square);
  Lanes<T> qq = T{0};
  Lanes<T> rq = T{0};
  for (std::size_t i = 0; i < q.size(); ++i) {
    Lanes<T> own = load(q[i]);
    for (std::size_t k = 0; k != kEarlier; ++k) own = subtract_product(own, betas[k], load(earlier[k][i]));
    store(own, q[i]);
    qq = add_product(qq, own, own);
    rq = add_product(rq, load(r[i]), own);
  }
  store(qq, products[0].square);
  store(rq / qq, step.alpha);
  for (std::size_t k = 0; k < Gcr<T>::kKept; ++k) store(betas[k], step.betas[k]);
}

/// Makes the first product orthogonal to so many after it, and finds the step's α and β.
template <class T>
void orthogonalize(typename Gcr<T>::Product* products, std::size_t earlier, const PackOf<T>* r,
                   typename Gcr<T>::Step& step) {
  if (earlier == 0) orthogonalize_to<0>(products, r, step);
  if (earlier == 1) orthogonalize_to<1>(products, r, step);
  if (earlier > 1) orthogonalize_to<2>(products, r, step);
}

/// r -= α q. A lane whose α is 0 stays as it is, whatever its q.
template <class T>
void lower_residual(std::span<const PackOf<T>> q, const PackOf<T>& alpha, PackOf<T>* r, PackOf<T>& norm) {
  const Lanes<T> a = load(alpha);
  Lanes<T> sum = T{0};
  for (std::size_t i = 0; i < q.size(); ++i) {
    const Lanes<T> residual = load(r[i]) - if_positive(abs(a), a * load(q[i]), T{0});
    store(residual, r[i]);
    sum = sum + abs(residual);
  }
  store(sum, norm);
}

/// x = Σ c_k z_k in the lanes where `written` is positive. Likewise, a c of 0 adds nothing.
template <class T>
void combine_steps(const typename Gcr<T>::Step* steps, std::span<const Pack> c, const Pack& written,
                   std::span<Pack> x) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    Reals sum = 0;
    for (std::size_t k = 0; k < c.size(); ++k)
      sum = sum + if_positive(abs(load(c[k])), load(c[k]) * load_widened(steps[k].z[i]), 0.0);
    store(if_positive(load(written), sum, load(x[i])), x[i]);
  }
}

}  // namespace

constexpr auto& scale_floats = scale_residual<float>;
constexpr auto& scale_doubles = scale_residual<Real>;
constexpr auto& orthogonalize_floats = orthogonalize<float>;
constexpr auto& orthogonalize_doubles = orthogonalize<Real>;
constexpr auto& lower_floats = lower_residual<float>;
constexpr auto& lower_doubles = lower_residual<Real>;
constexpr auto& combine_floats = combine_steps<float>;
constexpr auto& combine_doubles = combine_steps<Real>;

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(scale_floats);
HWY_EXPORT(scale_doubles);
HWY_EXPORT(orthogonalize_floats);
HWY_EXPORT(orthogonalize_doubles);
HWY_EXPORT(lower_floats);
HWY_EXPORT(lower_doubles);
HWY_EXPORT(combine_floats);
HWY_EXPORT(combine_doubles);

template <class T>
LaneMask Gcr<T>::solve(const System& system, std::span<const Pack> b, std::span<Pack> x, const Pack& target,
                       LaneMask lanes, std::size_t most_steps) {
  const Pack scale = exact_inverse(1.0 / static_cast<double>(b.size()) * one_norm(b));
  residual_.resize(b.size());
  by_precision<T>(HWY_DYNAMIC_DISPATCH(scale_floats), HWY_DYNAMIC_DISPATCH(scale_doubles))(b, scale,
                                                                                           residual_.data());
  LaneMask running = lanes;
  std::size_t steps = 0;
  for (; steps < most_steps && running.any(); ++steps)
    running &= ~lanes_where(std::less_equal(), take_step(system, steps, running), scale * target);
  add_up(steps, Pack::filled(1) / scale, lanes, x);
  return running;
}

template <class T>
Pack Gcr<T>::take_step(const System& system, std::size_t number, LaneMask lanes) {
  if (number > 0) std::ranges::rotate(products_, products_.end() - 1);
  if (number == steps_.size()) steps_.emplace_back();
  Step& step = steps_[number];
  std::vector<PackOf<T>>& q = products_.front().q;
  step.z.resize(residual_.size());
  q.resize(residual_.size());
  system.precondition(residual_, step.z);
  system.multiply(step.z, q);
  by_precision<T>(HWY_DYNAMIC_DISPATCH(orthogonalize_floats), HWY_DYNAMIC_DISPATCH(orthogonalize_doubles))(
      products_.data(), number, residual_.data(), step);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (lanes[lane] && std::isfinite(step.alpha[lane])) continue;
    step.alpha[lane] = 0;
    for (PackOf<T>& beta : step.betas) beta[lane] = 0;
  }
  PackOf<T> norm;
  by_precision<T>(HWY_DYNAMIC_DISPATCH(lower_floats), HWY_DYNAMIC_DISPATCH(lower_doubles))(
      q, step.alpha, residual_.data(), norm);
  return converted<Real>(norm);
}

template <class T>
void Gcr<T>::add_up(std::size_t steps, const Pack& factor, LaneMask lanes, std::span<Pack> x) const {
  std::vector<Pack> c(steps);
  for (std::size_t k = steps; k-- > 0;) {
    c[k] += factor * converted<Real>(steps_[k].alpha);
    for (std::size_t back = 0; back < std::min(k, kKept); ++back)
      c[k - 1 - back] -= converted<Real>(steps_[k].betas[back]) * c[k];
  }
  by_precision<T>(HWY_DYNAMIC_DISPATCH(combine_floats), HWY_DYNAMIC_DISPATCH(combine_doubles))(
      steps_.data(), c, select_lanes(lanes, Pack::filled(1), {}), x);
}

template class Gcr<float>;
template class Gcr<Real>;

}  // namespace mlqmc::inline problems
#endif
