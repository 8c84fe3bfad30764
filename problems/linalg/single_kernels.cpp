#include "problems/linalg/single_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/single_kernels.cpp"
#include <hwy/foreach_target.h>

#include "problems/linalg/rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

HWY_INLINE Floats narrowed(const Pack& pack) {
  FloatPack rounded;
  store_narrowed(load(pack), rounded);
  return load(rounded);
}

HWY_INLINE bool is_zero(const Reals& value) {
  bool zero = true;
  for (const auto& part : value.part) zero &= hn::AllTrue(Reals::Tag(), hn::Eq(part, hn::Zero(Reals::Tag())));
  return zero;
}

HWY_INLINE void store_widened(const Floats& value, Pack& pack) {
  FloatPack own;
  store(value, own);
  store(load_widened(own), pack);
}

}  // namespace

void round_rows_kernel(const Pack* values, const Pack& scale, const RoundedMatrix& a, std::size_t first,
                       std::size_t last) {
  const auto [pattern, out, row_sums] = a;
  const Index* offsets = pattern->offsets.data();
  const std::size_t begin = offsets[first];
  const Reals factor = load(scale);
  for (std::size_t slot = begin, end = offsets[last]; slot < end; ++slot)
    store_narrowed(factor * load(values[slot - begin]), out[slot]);
  for (std::size_t i = first; i < last; ++i) {
    const std::size_t own = offsets[i + 1] - 1;
    if (is_zero(load(values[own - begin]))) continue;
    row_sums->rows.push_back(i);
    row_sums->sums.push_back(out[own]);
    store_narrowed(factor * load(values[own - begin]) - load_widened(out[own]),
                   row_sums->rests.emplace_back());
  }
}

void round_vector_kernel(const Pack* x, const Pack& scale, FloatPack* out, std::size_t first,
                         std::size_t last) {
  const Reals factor = load(scale);
  for (std::size_t i = first; i < last; ++i) store_narrowed(factor * load(x[i]), out[i]);
}

void add_up_kernel(std::span<const FloatPack* const> terms, const Pack& scale, Pack* out, std::size_t first,
                   std::size_t last) {
  const Reals factor = load(scale);
  for (std::size_t i = first; i < last; ++i) {
    Reals sum = 0;
    for (const FloatPack* term : terms) sum = sum + load_widened(term[i]);
    store(factor * sum, out[i]);
  }
}

void largest_sum_kernel(std::span<const FloatPack* const> terms, std::size_t rows, Pack& out) {
  Floats largest = 0;
  for (std::size_t i = 0; i < rows; ++i) {
    Floats sum = 0;
    for (const FloatPack* term : terms) sum = sum + load(term[i]);
    largest = max(abs(sum), largest);
  }
  store_widened(largest, out);
}

void exact_product_kernel(const RoundedMatrix& a, const FloatPack* e, const Pack& scale, Pack* r,
                          std::size_t first, std::size_t last) {
  const auto [pattern, values, row_sums] = a;
  const auto& [rows, sums, rests] = *row_sums;
  const Index* offsets = pattern->offsets.data();
  const Index* columns = pattern->items.data();
  const Reals factor = load(scale);
  for (std::size_t i = first, next = 0; i < last; ++i) {
    const Reals e_i = load_widened(e[i]);
    Reals sum = 0;
    if (rows[next] == i) {
      sum = (load_widened(sums[next]) + load_widened(rests[next])) * e_i;
      ++next;
    }
    for (std::size_t slot = offsets[i], own = offsets[i + 1] - 1; slot < own; ++slot) {
      const std::size_t j = columns[slot];
      const Reals flux = load_widened(values[slot]) * (load_widened(e[j]) - e_i);
      sum = sum + flux;
      store(add_product(load(r[j]), factor, flux), r[j]);
    }
    store(subtract_product(load(r[i]), factor, sum), r[i]);
  }
}

void dot_kernel(const FloatPack* a, const FloatPack* b, std::size_t first, std::size_t last, Pack& out) {
  Floats even = 0;
  Floats odd = 0;
  for (; first + 1 < last; first += 2) {
    even = add_product(even, load(a[first]), load(b[first]));
    odd = add_product(odd, load(a[first + 1]), load(b[first + 1]));
  }
  if (first < last) even = add_product(even, load(a[first]), load(b[first]));
  store_widened(even + odd, out);
}

/// In row-sum form, pᵀA p = Σ s_i p_i² - Σ_(j<i) a_ij (p_j - p_i)².
void direction_kernel(const RoundedMatrix& a, const SingleCgVectors& cg, std::size_t first, std::size_t last,
                      Pack& out) {
  const Index* offsets = a.pattern->offsets.data();
  const Index* columns = a.pattern->items.data();
  const FloatPack* values = a.values;
  const Index* next_row = a.row_sums->rows.data();
  const FloatPack* next_sum = a.row_sums->sums.data();
  const FloatPack* z = cg.z;
  FloatPack* p = cg.p;
  FloatPack* q = cg.q;
  const FloatPack* previous = cg.is_first_step ? z : p;
  const Floats beta = narrowed(cg.beta);
  Floats total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Floats p_i = add_product(load(z[i]), beta, load(previous[i]));
    Floats sum = 0;
    Floats energy = 0;
    if (*next_row == i) {
      ++next_row;
      sum = load(*next_sum++) * p_i;
      energy = sum * p_i;
    }
    const Index* own = columns + offsets[i];
    const FloatPack* row = values + offsets[i];
    with_count<FloatPack>(offsets[i + 1] - offsets[i] - 1, [&](auto count) MLQMC_INLINE_LAMBDA {
      for (std::size_t k = 0; k != count; ++k) {
        const std::size_t j = own[k];
        const Floats difference = load(p[j]) - p_i;
        const Floats term = load(row[k]) * difference;
        sum = sum + term;
        energy = subtract_product(energy, term, difference);
        store(load(q[j]) - term, q[j]);
      }
    });
    store(p_i, p[i]);
    store(sum, q[i]);
    total = total + energy;
  }
  store_widened(total, out);
}

void step_kernel(const SingleCgVectors& cg, std::size_t first, std::size_t last, Pack& norm) {
  const auto [e, r, p, q, z, is_first_step, step_length, beta] = cg;
  const Floats alpha = narrowed(step_length);
  Floats total = 0;
  for (std::size_t i = first; i < last; ++i) {
    store(add_product(is_first_step ? Floats(0) : load(e[i]), alpha, load(p[i])), e[i]);
    const Floats residual = subtract_product(load(r[i]), alpha, load(q[i]));
    store(residual, r[i]);
    total = total + abs(residual);
  }
  store_widened(total, norm);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(round_rows_kernel);
HWY_EXPORT(round_vector_kernel);
HWY_EXPORT(add_up_kernel);
HWY_EXPORT(largest_sum_kernel);
HWY_EXPORT(exact_product_kernel);
HWY_EXPORT(dot_kernel);
HWY_EXPORT(direction_kernel);
HWY_EXPORT(step_kernel);

void round_rows(const Pack* values, const Pack& scale, const RoundedMatrix& a, std::size_t first,
                std::size_t last) {
  HWY_DYNAMIC_DISPATCH(round_rows_kernel)(values, scale, a, first, last);
}

void round_vector(const Pack* x, const Pack& scale, FloatPack* out, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(round_vector_kernel)(x, scale, out, first, last);
}

void add_up(std::span<const FloatPack* const> terms, const Pack& scale, Pack* out, std::size_t first,
            std::size_t last) {
  HWY_DYNAMIC_DISPATCH(add_up_kernel)(terms, scale, out, first, last);
}

Pack largest_sum(std::span<const FloatPack* const> terms, std::size_t rows) {
  Pack largest;
  HWY_DYNAMIC_DISPATCH(largest_sum_kernel)(terms, rows, largest);
  return largest;
}

void subtract_exact_product(const RoundedMatrix& a, const FloatPack* e, const Pack& scale, Pack* r,
                            std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(exact_product_kernel)(a, e, scale, r, first, last);
}

Pack dot(const FloatPack* a, const FloatPack* b, std::size_t first, std::size_t last) {
  Pack sum;
  HWY_DYNAMIC_DISPATCH(dot_kernel)(a, b, first, last, sum);
  return sum;
}

Pack update_direction(const RoundedMatrix& a, const SingleCgVectors& cg, std::size_t first,
                      std::size_t last) {
  Pack energy;
  HWY_DYNAMIC_DISPATCH(direction_kernel)(a, cg, first, last, energy);
  return energy;
}

Pack take_step(const SingleCgVectors& cg, std::size_t first, std::size_t last) {
  Pack norm;
  HWY_DYNAMIC_DISPATCH(step_kernel)(cg, first, last, norm);
  return norm;
}

}  // namespace mlqmc::inline problems
#endif
