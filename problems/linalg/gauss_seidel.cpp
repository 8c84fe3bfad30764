#include "problems/linalg/gauss_seidel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/gauss_seidel.cpp"
#include <hwy/foreach_target.h>

#include "problems/linalg/rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// Sets x_i = (b_i - Σ a_ij x_j) / a_ii and takes a_ij x_i from each r_j, for j < i.
template <class Value, class T>
HWY_INLINE void relax(const Index* offsets, const Index* columns, const Value* values, std::size_t i,
                      Lanes<T> b, PackOf<T>* x, PackOf<T>* r) {
  const Index* own = columns + offsets[i];
  const Value* a = values + offsets[i];
  with_count<Value>(offsets[i + 1] - offsets[i] - 1, [&](auto count) MLQMC_INLINE_LAMBDA {
    for (std::size_t k = 0; k != count; ++k) b = subtract_product(b, load(a[k]), load(x[own[k]]));
    const Lanes<T> value = b * load(a[count]);
    for (std::size_t k = 0; k != count; ++k) {
      PackOf<T>& target = r[own[k]];
      store(subtract_product(load(target), load(a[k]), value), target);
    }
    store(value, x[i]);
  });
}

template <class Value, class T>
HWY_INLINE void forward_with(const AdjacencyList<Index>& pattern, const Value* values, const PackOf<T>* b,
                             PackOf<T>* x, PackOf<T>* r, std::size_t first, std::size_t last) {
  const Index* offsets = pattern.offsets.data();
  const Index* columns = pattern.items.data();
  for (std::size_t i = first; i < last; ++i) {
    relax(offsets, columns, values, i, load(b[i]), x, r);
    store(Lanes<T>(0), r[i]);
  }
}

template <class Value, class T>
HWY_INLINE void backward_with(const AdjacencyList<Index>& pattern, const Value* values, PackOf<T>* x,
                              PackOf<T>* r, std::size_t first, std::size_t last) {
  const Index* offsets = pattern.offsets.data();
  const Index* columns = pattern.items.data();
  for (std::size_t i = last; i-- > first;) relax(offsets, columns, values, i, load(r[i]), x, r);
}

/// As `relax`, for the line of rows from `first` to `last`. In each but the first, the slot before the
/// diagonal holds the entry of L̃.
template <class T>
HWY_INLINE void relax_line(const Index* offsets, const Index* columns, const PackOf<T>* values,
                           std::size_t first, std::size_t last, const PackOf<T>* b, PackOf<T>* x,
                           PackOf<T>* r) {
  for (std::size_t i = first; i < last; ++i) {
    Lanes<T> y = load(b[i]);
    for (std::size_t slot = offsets[i]; slot + 1 < offsets[i + 1]; ++slot)
      y = subtract_product(y, load(values[slot]), load(x[columns[slot]]));
    store(y, x[i]);
  }
  Lanes<T> from_next = T{0};
  for (std::size_t i = last; i-- > first;) {
    std::size_t end = offsets[i + 1] - 1;
    const Lanes<T> value = load(x[i]) * load(values[end]) - from_next;
    store(value, x[i]);
    store(Lanes<T>(0), r[i]);
    if (i > first) from_next = load(values[--end]) * value;
    for (std::size_t slot = offsets[i]; slot < end; ++slot) {
      PackOf<T>& target = r[columns[slot]];
      store(subtract_product(load(target), load(values[slot]), value), target);
    }
  }
}

template <class T>
void forward_lines(const TriangleView<T>& a, const PackFor<T>* b, PackFor<T>* x, PackFor<T>* r,
                   std::size_t first, std::size_t last) {
  for (std::size_t end = first + 1; end <= last; ++end) {
    if (end < last && a.continues_line[end] != 0) continue;
    relax_line(a.pattern->offsets.data(), a.pattern->items.data(), a.per_lane, first, end, b, x, r);
    first = end;
  }
}

template <class T>
void backward_lines(const TriangleView<T>& a, PackFor<T>* x, PackFor<T>* r, std::size_t first,
                    std::size_t last) {
  for (std::size_t start = last; start-- > first;) {
    if (a.continues_line[start] != 0) continue;
    relax_line(a.pattern->offsets.data(), a.pattern->items.data(), a.per_lane, start, last, r, x, r);
    last = start;
  }
}

template <class T>
void forward_rows(const TriangleView<T>& a, const PackFor<T>* b, PackFor<T>* x, PackFor<T>* r,
                  std::size_t first, std::size_t last) {
  if (a.continues_line != nullptr) {
    forward_lines(a, b, x, r, first, last);
  } else if (a.shared != nullptr) {
    forward_with(*a.pattern, a.shared, b, x, r, first, last);
  } else {
    forward_with(*a.pattern, a.per_lane, b, x, r, first, last);
  }
}

template <class T>
void backward_rows(const TriangleView<T>& a, PackFor<T>* x, PackFor<T>* r, std::size_t first,
                   std::size_t last) {
  if (a.continues_line != nullptr) {
    backward_lines(a, x, r, first, last);
  } else if (a.shared != nullptr) {
    backward_with(*a.pattern, a.shared, x, r, first, last);
  } else {
    backward_with(*a.pattern, a.per_lane, x, r, first, last);
  }
}

template <class T>
void prepare_rows(const ScaledMatrix& a, PackFor<T>* out, std::size_t first, std::size_t last) {
  const auto [pattern, shared, values, continues_line] = a.triangle;
  const Reals scale = load(a.scale);
  Reals inverse_pivot = 0;
  for (std::size_t i = first; i < last; ++i) {
    const std::size_t own = pattern->offsets[i + 1] - 1;
    for (std::size_t slot = pattern->offsets[i]; slot < own; ++slot)
      store_narrowed(load(values[slot]) * scale, out[slot]);
    Reals pivot = load(a.diagonal[i]) * scale;
    if (continues_line != nullptr && continues_line[i] != 0) {
      const Reals coupling = load(values[own - 1]) * scale;
      const Reals multiplier = coupling * inverse_pivot;
      store_narrowed(multiplier, out[own - 1]);
      pivot = subtract_product(pivot, multiplier, coupling);
    }
    inverse_pivot = 1.0 / pivot;
    store_narrowed(inverse_pivot, out[own]);
  }
}

template <class T>
void diagonal_rows(const AdjacencyList<Index>& pattern, const PackOf<T>* values, PackOf<T>* diagonal,
                   std::size_t first, std::size_t last) {
  const Index* offsets = pattern.offsets.data();
  const Index* columns = pattern.items.data();
  for (std::size_t i = first; i < last; ++i) {
    const std::size_t own = offsets[i + 1] - 1;
    Lanes<T> sum = load(values[own]);
    for (std::size_t slot = offsets[i]; slot < own; ++slot) {
      const Lanes<T> a = load(values[slot]);
      PackOf<T>& target = diagonal[columns[slot]];
      sum = sum - a;
      store(load(target) - a, target);
    }
    store(sum, diagonal[i]);
  }
}

}  // namespace

// Highway dispatches by name, so each instance of a template needs one.
constexpr auto& forward_floats = forward_rows<float>;
constexpr auto& forward_doubles = forward_rows<double>;
constexpr auto& backward_floats = backward_rows<float>;
constexpr auto& backward_doubles = backward_rows<double>;
constexpr auto& prepare_floats = prepare_rows<float>;
constexpr auto& prepare_doubles = prepare_rows<double>;
constexpr auto& diagonal_floats = diagonal_rows<float>;
constexpr auto& diagonal_doubles = diagonal_rows<Real>;

void invert_rows(const AdjacencyList<Index>& pattern, const FloatPack* diagonal, FloatPack* values,
                 std::size_t first, std::size_t last) {
  const Index* offsets = pattern.offsets.data();
  for (std::size_t i = first; i < last; ++i) store(1.0F / load(diagonal[i]), values[offsets[i + 1] - 1]);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(forward_floats);
HWY_EXPORT(forward_doubles);
HWY_EXPORT(backward_floats);
HWY_EXPORT(backward_doubles);
HWY_EXPORT(prepare_floats);
HWY_EXPORT(prepare_doubles);
HWY_EXPORT(diagonal_floats);
HWY_EXPORT(diagonal_doubles);
HWY_EXPORT(invert_rows);

void forward_sweep(const TriangleView<float>& a, const FloatPack* b, FloatPack* x, FloatPack* r,
                   std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(forward_floats)(a, b, x, r, first, last);
}

void forward_sweep(const TriangleView<double>& a, const Pack* b, Pack* x, Pack* r, std::size_t first,
                   std::size_t last) {
  HWY_DYNAMIC_DISPATCH(forward_doubles)(a, b, x, r, first, last);
}

void backward_sweep(const TriangleView<float>& a, FloatPack* x, FloatPack* r, std::size_t first,
                    std::size_t last) {
  HWY_DYNAMIC_DISPATCH(backward_floats)(a, x, r, first, last);
}

void backward_sweep(const TriangleView<double>& a, Pack* x, Pack* r, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(backward_doubles)(a, x, r, first, last);
}

void compute_diagonal(const AdjacencyList<Index>& pattern, const Pack* values, Pack* diagonal,
                      std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(diagonal_doubles)(pattern, values, diagonal, first, last);
}

void compute_diagonal(const AdjacencyList<Index>& pattern, const FloatPack* values, FloatPack* diagonal,
                      std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(diagonal_floats)(pattern, values, diagonal, first, last);
}

void invert_diagonal(const AdjacencyList<Index>& pattern, const FloatPack* diagonal, FloatPack* values,
                     std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(invert_rows)(pattern, diagonal, values, first, last);
}

template <class T>
void prepare_sweeps(const ScaledMatrix& a, PackFor<T>* out, std::size_t first, std::size_t last) {
  if constexpr (std::is_same_v<T, float>) HWY_DYNAMIC_DISPATCH(prepare_floats)(a, out, first, last);
  if constexpr (std::is_same_v<T, double>) HWY_DYNAMIC_DISPATCH(prepare_doubles)(a, out, first, last);
}
template void prepare_sweeps<float>(const ScaledMatrix&, FloatPack*, std::size_t, std::size_t);
template void prepare_sweeps<double>(const ScaledMatrix&, Pack*, std::size_t, std::size_t);

}  // namespace mlqmc::inline problems
#endif
