#include "problems/linalg/cg_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/cg_kernels.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// The part of row i of A p that the stored triangle gives, for a shared matrix. Adds the transposed terms to
/// the earlier rows of q, and this row's terms of pᵀA p to the total.
HWY_INLINE Reals multiply_row(const Index* columns, const double* values, std::size_t first,
                              std::size_t diagonal, const Reals& p_i, const Pack* p, Pack* q, Reals& total) {
  Reals lower = 0;
  for (std::size_t slot = first; slot < diagonal; ++slot) {
    const Reals a = load(values[slot]);
    const std::size_t j = columns[slot];
    lower = add_product(lower, a, load(p[j]));
    store(add_product(load(q[j]), a, p_i), q[j]);
  }
  const Reals sum = add_product(lower, load(values[diagonal]), p_i);
  total = add_product(total, p_i, sum + lower);
  return sum;
}

/// The same in row-sum form, where pᵀA p = Σ s_i p_i² - Σ_(j<i) a_ij (p_j - p_i)².
HWY_INLINE Reals multiply_row(const Index* columns, const Pack* values, std::size_t first,
                              std::size_t diagonal, const Reals& p_i, const Pack* p, Pack* q, Reals& total) {
  Reals sum = load(values[diagonal]) * p_i;
  Reals energy = sum * p_i;
  for (std::size_t slot = first; slot < diagonal; ++slot) {
    const std::size_t j = columns[slot];
    const Reals difference = load(p[j]) - p_i;
    const Reals term = load(values[slot]) * difference;
    sum = sum + term;
    energy = subtract_product(energy, term, difference);
    store(load(q[j]) - term, q[j]);
  }
  total = total + energy;
  return sum;
}

template <class Value, class T>
HWY_INLINE void update_direction_with(const AdjacencyList<Index>& pattern, const Value* values,
                                      const CgVectors<T>& cg, std::size_t first, std::size_t last,
                                      Pack& pap) {
  const Index* offsets = pattern.offsets.data();
  const Index* columns = pattern.items.data();
  const auto [x, r, p, q, scaled_r, z, alpha, beta, scale] = cg;
  Reals total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Reals old = load(p[i]);
    store(add_product(load(x[i]), load(alpha), old), x[i]);
    const Reals p_i = add_product(load_widened(z[i]), load(beta), old);
    store(p_i, p[i]);
    store(multiply_row(columns, values, offsets[i], offsets[i + 1] - 1, p_i, p, q, total), q[i]);
  }
  store(total, pap);
}

template <class T>
void update_direction_rows(const TriangleView<double>& a, const CgVectors<T>& cg, std::size_t first,
                           std::size_t last, Pack& pap) {
  if (a.shared != nullptr) {
    update_direction_with(*a.pattern, a.shared, cg, first, last, pap);
  } else {
    update_direction_with(*a.pattern, a.per_lane, cg, first, last, pap);
  }
}

template <class T>
void update_residual_rows(const CgVectors<T>& cg, std::size_t first, std::size_t last, Pack& norm) {
  const auto [x, r, p, q, scaled_r, z, alpha, beta, scale] = cg;
  Reals total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Reals residual = subtract_product(load(r[i]), load(alpha), load(q[i]));
    store(residual, r[i]);
    store_narrowed(residual * load(scale), scaled_r[i]);
    total = total + abs(residual);
  }
  store(total, norm);
}

template <class T>
void dot_rz_rows(const CgVectors<T>& cg, std::size_t first, std::size_t last, Pack& rz) {
  Reals total = 0;
  for (std::size_t i = first; i < last; ++i)
    total = add_product(total, load_widened(cg.scaled_r[i]), load_widened(cg.z[i]));
  store(total / load(cg.scale), rz);
}

}  // namespace

// Highway dispatches by name, so each instance of a template needs one.
constexpr auto& update_residual_floats = update_residual_rows<float>;
constexpr auto& update_residual_doubles = update_residual_rows<double>;
constexpr auto& dot_rz_floats = dot_rz_rows<float>;
constexpr auto& dot_rz_doubles = dot_rz_rows<double>;
constexpr auto& update_direction_floats = update_direction_rows<float>;
constexpr auto& update_direction_doubles = update_direction_rows<double>;

void initialize_rows(Pack* x, Pack* r, Pack* p, Pack* q, std::size_t first, std::size_t last, Pack& norm) {
  Reals total = 0;
  for (std::size_t i = first; i < last; ++i) {
    const Reals b = load(x[i]);
    store(b, r[i]);
    for (Pack* vector : {x, p, q}) store(Reals(0), vector[i]);
    total = total + abs(b);
  }
  store(total, norm);
}

void update_solution_rows(Pack* x, const Pack& alpha, const Pack* p, std::size_t first, std::size_t last) {
  for (std::size_t i = first; i < last; ++i) store(add_product(load(x[i]), load(alpha), load(p[i])), x[i]);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(initialize_rows);
HWY_EXPORT(update_residual_floats);
HWY_EXPORT(update_residual_doubles);
HWY_EXPORT(dot_rz_floats);
HWY_EXPORT(dot_rz_doubles);
HWY_EXPORT(update_direction_floats);
HWY_EXPORT(update_direction_doubles);
HWY_EXPORT(update_solution_rows);

Pack initialize(Pack* x, Pack* r, Pack* p, Pack* q, std::size_t first, std::size_t last) {
  Pack norm;
  HWY_DYNAMIC_DISPATCH(initialize_rows)(x, r, p, q, first, last, norm);
  return norm;
}

Pack update_residual(const CgVectors<float>& cg, std::size_t first, std::size_t last) {
  Pack norm;
  HWY_DYNAMIC_DISPATCH(update_residual_floats)(cg, first, last, norm);
  return norm;
}

Pack update_residual(const CgVectors<double>& cg, std::size_t first, std::size_t last) {
  Pack norm;
  HWY_DYNAMIC_DISPATCH(update_residual_doubles)(cg, first, last, norm);
  return norm;
}

Pack dot_rz(const CgVectors<float>& cg, std::size_t first, std::size_t last) {
  Pack rz;
  HWY_DYNAMIC_DISPATCH(dot_rz_floats)(cg, first, last, rz);
  return rz;
}

Pack dot_rz(const CgVectors<double>& cg, std::size_t first, std::size_t last) {
  Pack rz;
  HWY_DYNAMIC_DISPATCH(dot_rz_doubles)(cg, first, last, rz);
  return rz;
}

Pack update_direction(const TriangleView<double>& a, const CgVectors<float>& cg, std::size_t first,
                      std::size_t last) {
  Pack pap;
  HWY_DYNAMIC_DISPATCH(update_direction_floats)(a, cg, first, last, pap);
  return pap;
}

Pack update_direction(const TriangleView<double>& a, const CgVectors<double>& cg, std::size_t first,
                      std::size_t last) {
  Pack pap;
  HWY_DYNAMIC_DISPATCH(update_direction_doubles)(a, cg, first, last, pap);
  return pap;
}

void update_solution(Pack* x, const Pack& alpha, const Pack* p, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(update_solution_rows)(x, alpha, p, first, last);
}

}  // namespace mlqmc::inline problems
#endif
