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
#include <numbers>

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

/// For a > 0.
HWY_INLINE Doubles log(const Doubles& a) { MLQMC_EACH_PART(Doubles, hn::Log(Doubles::Tag(), a.part[i])); }

/// Horner's rule; the coefficients start at the highest degree.
template <std::size_t N>
HWY_INLINE Doubles polynomial(const std::array<double, N>& coefficients, const Doubles& x) {
  Doubles sum = coefficients[0];
  for (std::size_t k = 1; k < N; ++k) sum = add_product(coefficients[k], sum, x);
  return sum;
}

constexpr double kLargestExponent = 706;

/// e^a = 2^k e^r for the whole k nearest a / ln 2, with Taylor's series for e^r to round-off. It is for
/// a ≤ kLargestExponent; below minus that the result is 0. A NaN stays a NaN.
HWY_INLINE Doubles exp(const Doubles& a) {
  // Adding this rounds to a whole number, and leaves the biased exponent of 2^k in the last bits.
  constexpr double kRounder = 0x1.8p52 + 1023;
  // The first part of ln 2 is so short that its products with k are exact.
  constexpr double kLn2High = 0x1.62e42fee00000p-1;
  constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
  constexpr std::array kEven{1 / 479001600.0, 1 / 3628800.0, 1 / 40320.0, 1 / 720.0, 1 / 24.0, 1 / 2.0};
  constexpr std::array kOdd{1 / 39916800.0, 1 / 362880.0, 1 / 5040.0, 1 / 120.0, 1 / 6.0};
  Doubles power = add_product(kRounder, a, std::numbers::log2e);
  const Doubles k = power - kRounder;
  const Doubles r = subtract_product(subtract_product(a, k, kLn2High), k, kLn2Low);
  const Doubles square = r * r;
  const Doubles rest = add_product(polynomial(kEven, square), r, polynomial(kOdd, square));
  for (auto& vector : power.part) {
    const hn::RebindToUnsigned<Doubles::Tag> bits;
    vector = hn::BitCast(Doubles::Tag(), hn::ShiftLeft<52>(hn::BitCast(bits, vector)));
  }
  return if_positive(-kLargestExponent - a, 0.0, add_product(power, power, add_product(r, square, rest)));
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
