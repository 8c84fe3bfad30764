#include "problems/linalg/cg_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/cg_kernels.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::HWY_NAMESPACE {
namespace {

template <class Value>
HWY_INLINE void turn_with(const AdjacencyList<Index>& pattern, const Value* values, const CgVectors& cg,
                          std::size_t first, std::size_t last, Pack& curvature) {
  const Index* offsets = pattern.offsets.data();
  const Index* columns = pattern.items.data();
  const auto [x, r, p, q, rounded, z, alpha, beta, scale] = cg;
  Doubles total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Doubles old = load(p[i]);
    store(add_product(load(x[i]), load(alpha), old), x[i]);
    const Doubles own = add_product(load_widened(z[i]), load(beta), old);
    store(own, p[i]);
    Doubles lower = 0;
    const std::size_t diagonal = offsets[i + 1] - 1;
    for (std::size_t slot = offsets[i]; slot < diagonal; ++slot) {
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

void begin_lanes(const CgVectors& cg, std::size_t first, std::size_t last, Pack& size) {
  Doubles total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Doubles b = load(cg.x[i]);
    store(b, cg.r[i]);
    for (Pack* vector : {cg.x, cg.p, cg.q}) store(Doubles(0), vector[i]);
    total = total + abs(b);
  }
  store(total, size);
}

void residual_lanes(const CgVectors& cg, std::size_t first, std::size_t last) {
  const auto [x, r, p, q, rounded, z, alpha, beta, scale] = cg;
  for (std::size_t i = first; i < last; ++i) {
    const Doubles residual = subtract_product(load(r[i]), load(alpha), load(q[i]));
    store(residual, r[i]);
    store_narrowed(residual * load(scale), rounded[i]);
  }
}

void preconditioned_lanes(const CgVectors& cg, std::size_t first, std::size_t last, Pack& product) {
  Doubles total = 0;
  for (std::size_t i = first; i < last; ++i)
    total = add_product(total, load_widened(cg.rounded[i]), load_widened(cg.z[i]));
  store(total / load(cg.scale), product);
}

void turn_lanes(const TriangleView<double>& a, const CgVectors& cg, std::size_t first, std::size_t last,
                Pack& curvature) {
  if (a.shared != nullptr) {
    turn_with(*a.pattern, a.shared, cg, first, last, curvature);
  } else {
    turn_with(*a.pattern, a.per_lane, cg, first, last, curvature);
  }
}

void finish_lanes(const CgVectors& cg, std::size_t first, std::size_t last) {
  for (std::size_t i = first; i < last; ++i)
    store(add_product(load(cg.x[i]), load(cg.alpha), load(cg.p[i])), cg.x[i]);
}

}  // namespace mlqmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc {

HWY_EXPORT(begin_lanes);
HWY_EXPORT(residual_lanes);
HWY_EXPORT(preconditioned_lanes);
HWY_EXPORT(turn_lanes);
HWY_EXPORT(finish_lanes);

Pack begin_rows(const CgVectors& cg, std::size_t first, std::size_t last) {
  Pack size;
  HWY_DYNAMIC_DISPATCH(begin_lanes)(cg, first, last, size);
  return size;
}

void residual_rows(const CgVectors& cg, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(residual_lanes)(cg, first, last);
}

Pack preconditioned_rows(const CgVectors& cg, std::size_t first, std::size_t last) {
  Pack product;
  HWY_DYNAMIC_DISPATCH(preconditioned_lanes)(cg, first, last, product);
  return product;
}

Pack turn_rows(const TriangleView<double>& a, const CgVectors& cg, std::size_t first, std::size_t last) {
  Pack curvature;
  HWY_DYNAMIC_DISPATCH(turn_lanes)(a, cg, first, last, curvature);
  return curvature;
}

void finish_rows(const CgVectors& cg, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(finish_lanes)(cg, first, last);
}

}  // namespace mlqmc
#endif
