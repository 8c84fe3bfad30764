#include "problems/linalg/cg_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/cg_kernels.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::HWY_NAMESPACE {
namespace {

template <class Value>
HWY_INLINE void update_direction_with(const AdjacencyList<Index>& pattern, const Value* values,
                                      const CgVectors& cg, std::size_t first, std::size_t last, Pack& pAp) {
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
  store(total, pAp);
}

}  // namespace

void initialize_lanes(const CgVectors& cg, std::size_t first, std::size_t last, Pack& size) {
  Doubles total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Doubles b = load(cg.x[i]);
    store(b, cg.r[i]);
    for (Pack* vector : {cg.x, cg.p, cg.q}) store(Doubles(0), vector[i]);
    total = total + abs(b);
  }
  store(total, size);
}

void update_residual_lanes(const CgVectors& cg, std::size_t first, std::size_t last) {
  const auto [x, r, p, q, rounded, z, alpha, beta, scale] = cg;
  for (std::size_t i = first; i < last; ++i) {
    const Doubles residual = subtract_product(load(r[i]), load(alpha), load(q[i]));
    store(residual, r[i]);
    store_narrowed(residual * load(scale), rounded[i]);
  }
}

void dot_rz_lanes(const CgVectors& cg, std::size_t first, std::size_t last, Pack& product) {
  Doubles total = 0;
  for (std::size_t i = first; i < last; ++i)
    total = add_product(total, load_widened(cg.rounded[i]), load_widened(cg.z[i]));
  store(total / load(cg.scale), product);
}

void update_direction_lanes(const TriangleView<double>& a, const CgVectors& cg, std::size_t first,
                            std::size_t last, Pack& pAp) {
  if (a.shared != nullptr) {
    update_direction_with(*a.pattern, a.shared, cg, first, last, pAp);
  } else {
    update_direction_with(*a.pattern, a.per_lane, cg, first, last, pAp);
  }
}

void update_solution_lanes(const CgVectors& cg, std::size_t first, std::size_t last) {
  for (std::size_t i = first; i < last; ++i)
    store(add_product(load(cg.x[i]), load(cg.alpha), load(cg.p[i])), cg.x[i]);
}

}  // namespace mlqmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc {

HWY_EXPORT(initialize_lanes);
HWY_EXPORT(update_residual_lanes);
HWY_EXPORT(dot_rz_lanes);
HWY_EXPORT(update_direction_lanes);
HWY_EXPORT(update_solution_lanes);

Pack initialize(const CgVectors& cg, std::size_t first, std::size_t last) {
  Pack size;
  HWY_DYNAMIC_DISPATCH(initialize_lanes)(cg, first, last, size);
  return size;
}

void update_residual(const CgVectors& cg, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(update_residual_lanes)(cg, first, last);
}

Pack dot_rz(const CgVectors& cg, std::size_t first, std::size_t last) {
  Pack product;
  HWY_DYNAMIC_DISPATCH(dot_rz_lanes)(cg, first, last, product);
  return product;
}

Pack update_direction(const TriangleView<double>& a, const CgVectors& cg, std::size_t first,
                      std::size_t last) {
  Pack pAp;
  HWY_DYNAMIC_DISPATCH(update_direction_lanes)(a, cg, first, last, pAp);
  return pAp;
}

void update_solution(const CgVectors& cg, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(update_solution_lanes)(cg, first, last);
}

}  // namespace mlqmc
#endif
