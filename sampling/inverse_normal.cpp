#include "sampling/inverse_normal.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampling/inverse_normal.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline sampling::HWY_NAMESPACE {
namespace {

struct Rational {
  std::array<double, 8> numerator;
  std::array<double, 8> denominator;
};

// The coefficients of AS 241, highest degree first.
constexpr double kCentreRadius = 0.425;
constexpr Rational kCentre{
    {2.5090809287301226727e+3, 3.3430575583588128105e+4, 6.7265770927008700853e+4, 4.5921953931549871457e+4,
     1.3731693765509461125e+4, 1.9715909503065514427e+3, 1.3314166789178437745e+2, 3.3871328727963666080},
    {5.2264952788528545610e+3, 2.8729085735721942674e+4, 3.9307895800092710610e+4, 2.1213794301586595867e+4,
     5.3941960214247511077e+3, 6.8718700749205790830e+2, 4.2313330701600911252e+1, 1}};
constexpr Rational kTail{
    {7.74545014278341407640e-4, 2.27238449892691845833e-2, 2.41780725177450611770e-1, 1.27045825245236838258,
     3.64784832476320460504, 5.76949722146069140550, 4.63033784615654529590, 1.42343711074968357734},
    {1.05075007164441684324e-9, 5.47593808499534494600e-4, 1.51986665636164571966e-2,
     1.48103976427480074590e-1, 6.89767334985100004550e-1, 1.67638483018380384940, 2.05319162663775882187,
     1}};
constexpr Rational kFarTail{{2.01033439929228813265e-7, 2.71155556874348757815e-5, 1.24266094738807843860e-3,
                             2.65321895265761230930e-2, 2.96560571828504891230e-1, 1.78482653991729133580,
                             5.46378491116411436990, 6.65790464350110377720},
                            {2.04426310338993978564e-15, 1.42151175831644588870e-7, 1.84631831751005468180e-5,
                             7.86869131145613259100e-4, 1.48753612908506148525e-2, 1.36929880922735805310e-1,
                             5.99832206555887937690e-1, 1}};

HWY_INLINE Doubles evaluate(const Rational& rational, const Doubles& x) {
  return polynomial(rational.numerator, x) / polynomial(rational.denominator, x);
}

HWY_INLINE Doubles centre(const Doubles& p) {
  const Doubles q = p - 0.5;
  return q * evaluate(kCentre, subtract_product(kCentreRadius * kCentreRadius, q, q));
}

HWY_INLINE Doubles tail(const Doubles& p) {
  const Doubles r = sqrt(0.0 - log(min(p, 1.0 - p)));
  const Doubles size = if_positive(r - 5.0, evaluate(kFarTail, r - 5.0), evaluate(kTail, r - 1.6));
  return if_positive(p - 0.5, size, 0.0 - size);
}

/// A bit for each lane.
HWY_INLINE std::uint64_t lanes_in_tails(const Doubles& p) {
  const Doubles::Tag tag;
  const Doubles distance = abs(p - 0.5);
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < Doubles::kParts; ++i) {
    std::array<std::uint8_t, 8> bytes{};
    hn::StoreMaskBits(tag, hn::Gt(distance.part[i], hn::Set(tag, kCentreRadius)), bytes.data());
    bits |= std::uint64_t{bytes[0]} << i * Doubles::kWidth;
  }
  return bits;
}

/// Packs are inverted this many at a time: enough to fill several packs with values from the tails.
constexpr std::size_t kPacksPerGroup = 32;

// Only 15% of the values lie in a tail, but most packs hold one. So those values are gathered into packs of
// their own, and the expensive formula runs only on these.
void invert_group(std::span<InputPack> values) {
  std::array<std::uint16_t, kPacksPerGroup * kInputLanes> places;
  std::size_t count = 0;
  constexpr std::size_t kPacksPerWord = 64 / kInputLanes;
  for (std::size_t first = 0; first < values.size(); first += kPacksPerWord) {
    std::uint64_t bits = 0;
    for (std::size_t k = first; k < std::min(first + kPacksPerWord, values.size()); ++k)
      bits |= lanes_in_tails(load(values[k])) << (k - first) * kInputLanes;
    for (; bits != 0; bits &= bits - 1)
      places[count++] = static_cast<std::uint16_t>(first * kInputLanes + std::countr_zero(bits));
  }
  std::array<InputPack, kPacksPerGroup> tails;
  for (std::size_t k = 0; k < ceil_div(count, kInputLanes) * kInputLanes; ++k) {
    const std::size_t place = places[std::min(k, count - 1)];
    tails[k / kInputLanes][k % kInputLanes] = values[place / kInputLanes][place % kInputLanes];
  }
  for (InputPack& pack : values) store(centre(load(pack)), pack);
  for (std::size_t k = 0; k < ceil_div(count, kInputLanes); ++k) store(tail(load(tails[k])), tails[k]);
  for (std::size_t k = 0; k < count; ++k) {
    values[places[k] / kInputLanes][places[k] % kInputLanes] = tails[k / kInputLanes][k % kInputLanes];
  }
}

}  // namespace

void invert_all(std::span<InputPack> values) {
  for (std::size_t first = 0; first < values.size(); first += kPacksPerGroup) {
    invert_group(values.subspan(first, std::min(kPacksPerGroup, values.size() - first)));
  }
}

}  // namespace mlqmc::inline sampling::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline sampling {

HWY_EXPORT(invert_all);

void inverse_normal(std::span<InputPack> values) { HWY_DYNAMIC_DISPATCH(invert_all)(values); }

}  // namespace mlqmc::inline sampling
#endif
