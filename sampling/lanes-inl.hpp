// Arithmetic on a pack held in registers. Kernel files include this once per instruction set, after
// hwy/foreach_target.h; hence the toggling guard.
#if defined(MLQMC_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MLQMC_LANES_INL
#undef MLQMC_LANES_INL
#else
#define MLQMC_LANES_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <cstdint>

#include "sampling/pack.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// kLanes numbers in as many hardware vectors as they need.
template <class T>
struct Lanes {
  using Tag = hn::CappedTag<T, kLanes>;
  static constexpr std::size_t kWidth = hn::MaxLanes(Tag());
  static constexpr std::size_t kParts = kLanes / kWidth;

  Lanes() = default;
  HWY_INLINE Lanes(T value) {  // NOLINT(google-explicit-constructor): numbers mix freely with lanes.
    for (auto& vector : part) vector = hn::Set(Tag(), value);
  }

  hn::Vec<Tag> part[kParts];  // NOLINT(modernize-avoid-c-arrays): std::array lacks the target's attributes.
};

using Doubles = Lanes<double>;
using Floats = Lanes<float>;

// Loads and stores do not insist on alignment: that is free, and GCC 12 may misalign a returned pack.
template <class T>
HWY_INLINE Lanes<T> load(const PackOf<T>& pack) {
  Lanes<T> result;
  for (std::size_t i = 0; i < Lanes<T>::kParts; ++i) {
    result.part[i] = hn::LoadU(typename Lanes<T>::Tag(), &pack[i * Lanes<T>::kWidth]);
  }
  return result;
}

/// A value shared by all lanes loads like a pack, so one kernel serves shared and per-sample matrices.
HWY_INLINE Doubles load(double value) { return value; }
HWY_INLINE Floats load(float value) { return value; }

template <class T>
HWY_INLINE void store(const Lanes<T>& value, PackOf<T>& pack) {
  for (std::size_t i = 0; i < Lanes<T>::kParts; ++i) {
    hn::StoreU(value.part[i], typename Lanes<T>::Tag(), &pack[i * Lanes<T>::kWidth]);
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#undef MLQMC_EACH_PART
#define MLQMC_EACH_PART(Result, expression)                                       \
  Result result;                                                                  \
  for (std::size_t i = 0; i < Result::kParts; ++i) result.part[i] = (expression); \
  return result

#undef MLQMC_ARITHMETIC
#define MLQMC_ARITHMETIC(L)                                                                             \
  HWY_INLINE L operator+(const L& a, const L& b) { MLQMC_EACH_PART(L, hn::Add(a.part[i], b.part[i])); } \
  HWY_INLINE L operator-(const L& a, const L& b) { MLQMC_EACH_PART(L, hn::Sub(a.part[i], b.part[i])); } \
  HWY_INLINE L operator*(const L& a, const L& b) { MLQMC_EACH_PART(L, hn::Mul(a.part[i], b.part[i])); } \
  HWY_INLINE L operator/(const L& a, const L& b) { MLQMC_EACH_PART(L, hn::Div(a.part[i], b.part[i])); } \
  HWY_INLINE L min(const L& a, const L& b) { MLQMC_EACH_PART(L, hn::Min(a.part[i], b.part[i])); }       \
  HWY_INLINE L max(const L& a, const L& b) { MLQMC_EACH_PART(L, hn::Max(a.part[i], b.part[i])); }       \
  HWY_INLINE L abs(const L& a) { MLQMC_EACH_PART(L, hn::Abs(a.part[i])); }                              \
  HWY_INLINE L sqrt(const L& a) { MLQMC_EACH_PART(L, hn::Sqrt(a.part[i])); }                            \
  /* c + a b */                                                                                         \
  HWY_INLINE L add_product(const L& c, const L& a, const L& b) {                                        \
    MLQMC_EACH_PART(L, hn::MulAdd(a.part[i], b.part[i], c.part[i]));                                    \
  }                                                                                                     \
  /* c - a b */                                                                                         \
  HWY_INLINE L subtract_product(const L& c, const L& a, const L& b) {                                   \
    MLQMC_EACH_PART(L, hn::NegMulAdd(a.part[i], b.part[i], c.part[i]));                                 \
  }                                                                                                     \
  /* sign > 0 ? a : b */                                                                                \
  HWY_INLINE L if_positive(const L& sign, const L& a, const L& b) {                                     \
    MLQMC_EACH_PART(L, hn::IfThenElse(hn::Gt(sign.part[i], hn::Zero(L::Tag())), a.part[i], b.part[i])); \
  }
// NOLINTEND(bugprone-macro-parentheses)

MLQMC_ARITHMETIC(Doubles)
MLQMC_ARITHMETIC(Floats)

/// For a ≤ 706; below -706 the result is 0.
HWY_INLINE Doubles exp(const Doubles& a) { MLQMC_EACH_PART(Doubles, hn::Exp(Doubles::Tag(), a.part[i])); }
/// For a > 0.
HWY_INLINE Doubles log(const Doubles& a) { MLQMC_EACH_PART(Doubles, hn::Log(Doubles::Tag(), a.part[i])); }

/// Horner's rule; the coefficients start at the highest degree.
template <std::size_t N>
HWY_INLINE Doubles polynomial(const std::array<double, N>& coefficients, const Doubles& x) {
  Doubles sum = coefficients[0];
  for (std::size_t k = 1; k < N; ++k) sum = add_product(coefficients[k], sum, x);
  return sum;
}

HWY_INLINE Doubles load_widened(const FloatPack& pack) {
  const hn::Rebind<float, Doubles::Tag> narrow;
  MLQMC_EACH_PART(Doubles, hn::PromoteTo(Doubles::Tag(), hn::LoadU(narrow, &pack[i * Doubles::kWidth])));
}

HWY_INLINE void store_narrowed(const Doubles& value, FloatPack& pack) {
  const hn::Rebind<float, Doubles::Tag> narrow;
  for (std::size_t i = 0; i < Doubles::kParts; ++i) {
    hn::StoreU(hn::DemoteTo(narrow, value.part[i]), narrow, &pack[i * Doubles::kWidth]);
  }
}

/// So that one kernel serves vectors of either precision.
HWY_INLINE Doubles load_widened(const Pack& pack) { return load(pack); }
HWY_INLINE void store_narrowed(const Doubles& value, Pack& pack) { store(value, pack); }

}  // namespace mlqmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
