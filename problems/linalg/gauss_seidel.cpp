#include "problems/linalg/gauss_seidel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/gauss_seidel.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::HWY_NAMESPACE {
namespace {

/// Sets x_i = (b_i - Σ a_ij x_j) / a_ii and takes a_ij x_i from each r_j, for j < i.
template <class Value>
HWY_INLINE void relax(const Index* offsets, const Index* columns, const Value* values, std::size_t i,
                      Floats b, FloatPack* x, FloatPack* r) {
  const std::size_t first = offsets[i];
  const std::size_t diagonal = offsets[i + 1] - 1;
  for (std::size_t slot = first; slot < diagonal; ++slot)
    b = subtract_product(b, load(values[slot]), load(x[columns[slot]]));
  const Floats value = b * load(values[diagonal]);
  store(value, x[i]);
  for (std::size_t slot = first; slot < diagonal; ++slot) {
    FloatPack& target = r[columns[slot]];
    store(subtract_product(load(target), load(values[slot]), value), target);
  }
}

template <class Value>
HWY_INLINE void forward_with(const AdjacencyList<Index>& pattern, const Value* values, const FloatPack* b,
                             FloatPack* x, FloatPack* r, std::size_t first, std::size_t last) {
  const Index* offsets = pattern.offsets.data();
  const Index* columns = pattern.items.data();
  for (std::size_t i = first; i < last; ++i) {
    relax(offsets, columns, values, i, load(b[i]), x, r);
    store(Floats(0), r[i]);
  }
}

template <class Value>
HWY_INLINE void backward_with(const AdjacencyList<Index>& pattern, const Value* values, FloatPack* x,
                              FloatPack* r, std::size_t first, std::size_t last) {
  const Index* offsets = pattern.offsets.data();
  const Index* columns = pattern.items.data();
  for (std::size_t i = last; i-- > first;) relax(offsets, columns, values, i, load(r[i]), x, r);
}

}  // namespace

void forward_rows(const TriangleView<float>& a, const FloatPack* b, FloatPack* x, FloatPack* r,
                  std::size_t first, std::size_t last) {
  if (a.shared != nullptr) {
    forward_with(*a.pattern, a.shared, b, x, r, first, last);
  } else {
    forward_with(*a.pattern, a.per_lane, b, x, r, first, last);
  }
}

void backward_rows(const TriangleView<float>& a, FloatPack* x, FloatPack* r, std::size_t first,
                   std::size_t last) {
  if (a.shared != nullptr) {
    backward_with(*a.pattern, a.shared, x, r, first, last);
  } else {
    backward_with(*a.pattern, a.per_lane, x, r, first, last);
  }
}

void round_rows(const AdjacencyList<Index>& pattern, const Pack* values, const Pack& scale, FloatPack* out,
                std::size_t first, std::size_t last) {
  const Doubles factor = load(scale);
  for (std::size_t i = first; i < last; ++i) {
    const std::size_t end = pattern.offsets[i + 1];
    for (std::size_t slot = pattern.offsets[i]; slot < end; ++slot)
      store_narrowed(load(values[slot]) * factor, out[slot]);
    store(1.0F / load(out[end - 1]), out[end - 1]);
  }
}

}  // namespace mlqmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc {

HWY_EXPORT(forward_rows);
HWY_EXPORT(backward_rows);
HWY_EXPORT(round_rows);

void forward_sweep(const TriangleView<float>& a, const FloatPack* b, FloatPack* x, FloatPack* r,
                   std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(forward_rows)(a, b, x, r, first, last);
}

void backward_sweep(const TriangleView<float>& a, FloatPack* x, FloatPack* r, std::size_t first,
                    std::size_t last) {
  HWY_DYNAMIC_DISPATCH(backward_rows)(a, x, r, first, last);
}

void round_for_sweeps(const AdjacencyList<Index>& pattern, const Pack* values, const Pack& scale,
                      FloatPack* out, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(round_rows)(pattern, values, scale, out, first, last);
}

}  // namespace mlqmc
#endif
