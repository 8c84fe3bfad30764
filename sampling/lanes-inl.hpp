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
#include <limits>
#include <numbers>

#include "sampling/pack.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline sampling::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// NOLINTBEGIN(bugprone-macro-parentheses)
#undef MLQMC_EACH_PART
#define MLQMC_EACH_PART(expression)                                       \
  Lanes result;                                                           \
  for (std::size_t i = 0; i < kParts; ++i) result.part[i] = (expression); \
  return result
// NOLINTEND(bugprone-macro-parentheses)

// GCC does not give friends the attributes of the target by itself.
#undef MLQMC_FRIEND
#define MLQMC_FRIEND friend HWY_INLINE HWY_ATTR Lanes

/// N numbers in as many hardware vectors as they need. The operations are friends, so that plain numbers
/// convert to their operands.
template <class T, std::size_t N = kLanes>
struct Lanes {
  using Tag = hn::CappedTag<T, N>;
  static constexpr std::size_t kWidth = hn::MaxLanes(Tag());
  static constexpr std::size_t kParts = N / kWidth;

  Lanes() = default;
  HWY_INLINE Lanes(T value) {  // NOLINT(google-explicit-constructor): numbers mix freely with lanes.
    for (auto& vector : part) vector = hn::Set(Tag(), value);
  }

  MLQMC_FRIEND operator+(const Lanes& a, const Lanes& b) { MLQMC_EACH_PART(hn::Add(a.part[i], b.part[i])); }
  MLQMC_FRIEND operator-(const Lanes& a, const Lanes& b) { MLQMC_EACH_PART(hn::Sub(a.part[i], b.part[i])); }
  MLQMC_FRIEND operator*(const Lanes& a, const Lanes& b) { MLQMC_EACH_PART(hn::Mul(a.part[i], b.part[i])); }
  MLQMC_FRIEND operator/(const Lanes& a, const Lanes& b) { MLQMC_EACH_PART(hn::Div(a.part[i], b.part[i])); }
  MLQMC_FRIEND min(const Lanes& a, const Lanes& b) { MLQMC_EACH_PART(hn::Min(a.part[i], b.part[i])); }
  MLQMC_FRIEND max(const Lanes& a, const Lanes& b) { MLQMC_EACH_PART(hn::Max(a.part[i], b.part[i])); }
  MLQMC_FRIEND abs(const Lanes& a) { MLQMC_EACH_PART(hn::Abs(a.part[i])); }
  MLQMC_FRIEND sqrt(const Lanes& a) { MLQMC_EACH_PART(hn::Sqrt(a.part[i])); }
  /// For a > 0.
  MLQMC_FRIEND log(const Lanes& a) { MLQMC_EACH_PART(hn::Log(Tag(), a.part[i])); }
  /// c + a b
  MLQMC_FRIEND add_product(const Lanes& c, const Lanes& a, const Lanes& b) {
    MLQMC_EACH_PART(hn::MulAdd(a.part[i], b.part[i], c.part[i]));
  }
  /// c - a b
  MLQMC_FRIEND subtract_product(const Lanes& c, const Lanes& a, const Lanes& b) {
    MLQMC_EACH_PART(hn::NegMulAdd(a.part[i], b.part[i], c.part[i]));
  }
  /// sign > 0 ? a : b
  MLQMC_FRIEND if_positive(const Lanes& sign, const Lanes& a, const Lanes& b) {
    MLQMC_EACH_PART(hn::IfThenElse(hn::Gt(sign.part[i], hn::Zero(Tag())), a.part[i], b.part[i]));
  }

  hn::Vec<Tag> part[kParts];  // NOLINT(modernize-avoid-c-arrays): std::array lacks the target's attributes.
};

using Reals = Lanes<Real>;
using Floats = Lanes<float>;
using Doubles = Lanes<double, kInputLanes>;  ///< For making random inputs.

// Loads and stores do not insist on alignment: that is free, and GCC 12 may misalign a returned pack.
template <class T, std::size_t N>
HWY_INLINE Lanes<T, N> load(const PackOf<T, N>& pack) {
  using L = Lanes<T, N>;
  L result;
  for (std::size_t i = 0; i < L::kParts; ++i)
    result.part[i] = hn::LoadU(typename L::Tag(), &pack[i * L::kWidth]);
  return result;
}

/// A load whose value stays in registers. GCC would else read it again in each instruction that uses it.
template <class T, std::size_t N>
HWY_INLINE Lanes<T, N> load_once(const PackOf<T, N>& pack) {
  Lanes<T, N> value = load(pack);
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
  for (auto& vector : value.part) asm("" : "+v"(vector.raw));
#endif
  return value;
}

/// A value shared by all lanes loads like a pack, so one kernel serves shared and per-sample matrices.
HWY_INLINE Reals load(double value) { return value; }
HWY_INLINE Floats load(float value) { return value; }

template <class T, std::size_t N>
HWY_INLINE void store(const Lanes<T, N>& value, PackOf<T, N>& pack) {
  using L = Lanes<T, N>;
  for (std::size_t i = 0; i < L::kParts; ++i)
    hn::StoreU(value.part[i], typename L::Tag(), &pack[i * L::kWidth]);
}

/// Horner's rule; the coefficients start at the highest degree.
template <std::size_t N, class L>
HWY_INLINE L polynomial(const std::array<double, N>& coefficients, const L& x) {
  L sum = coefficients[0];
  for (std::size_t k = 1; k < N; ++k) sum = add_product(coefficients[k], sum, x);
  return sum;
}

constexpr bool kRealIsDouble = std::is_same_v<Real, double>;
constexpr Real kLargestExponent = kRealIsDouble ? 706 : 85;

/// e^a = 2^k e^r for the whole k nearest a / ln 2, with Taylor's series for e^r to round-off. It is for
/// a ≤ kLargestExponent; below minus that the result is 0. A NaN stays a NaN.
HWY_INLINE Reals exp(const Reals& a) {
  // Adding this rounds to a whole number, and leaves the biased exponent of 2^k in the last bits.
  constexpr Real kRounder = kRealIsDouble ? 0x1.8p52 + 1023 : 0x1.8p23 + 127;
  // The first part of ln 2 is so short that its products with k are exact.
  constexpr Real kLn2High = kRealIsDouble ? 0x1.62e42fee00000p-1 : 0x1.62e4p-1;
  constexpr Real kLn2Low = kRealIsDouble ? 0x1.a39ef35793c76p-33 : 0x1.7f7d1cp-20;
  constexpr std::array kEven{1 / 479001600.0, 1 / 3628800.0, 1 / 40320.0, 1 / 720.0, 1 / 24.0, 1 / 2.0};
  constexpr std::array kOdd{1 / 39916800.0, 1 / 362880.0, 1 / 5040.0, 1 / 120.0, 1 / 6.0};
  Reals power = add_product(kRounder, a, std::numbers::log2e);
  const Reals k = power - kRounder;
  const Reals r = subtract_product(subtract_product(a, k, kLn2High), k, kLn2Low);
  const Reals square = r * r;
  const Reals rest = add_product(polynomial(kEven, square), r, polynomial(kOdd, square));
  for (auto& vector : power.part) {
    const auto bits = hn::BitCast(hn::RebindToUnsigned<Reals::Tag>(), vector);
    vector = hn::BitCast(Reals::Tag(), hn::ShiftLeft<std::numeric_limits<Real>::digits - 1>(bits));
  }
  return if_positive(-kLargestExponent - a, 0.0, add_product(power, power, add_product(r, square, rest)));
}

/// These let one kernel serve vectors of Real and of a narrower T.
HWY_INLINE Reals load_widened(const Pack& pack) { return load(pack); }
HWY_INLINE void store_narrowed(const Reals& value, Pack& pack) { store(value, pack); }

template <class T>
HWY_INLINE Reals load_widened(const PackOf<T>& pack) {
  const hn::Rebind<T, Reals::Tag> narrow;
  Reals result;
  for (std::size_t i = 0; i < Reals::kParts; ++i)
    result.part[i] = hn::PromoteTo(Reals::Tag(), hn::LoadU(narrow, &pack[i * Reals::kWidth]));
  return result;
}

template <class T>
HWY_INLINE void store_narrowed(const Reals& value, PackOf<T>& pack) {
  const hn::Rebind<T, Reals::Tag> narrow;
  for (std::size_t i = 0; i < Reals::kParts; ++i)
    hn::StoreU(hn::DemoteTo(narrow, value.part[i]), narrow, &pack[i * Reals::kWidth]);
}

}  // namespace mlqmc::inline sampling::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
