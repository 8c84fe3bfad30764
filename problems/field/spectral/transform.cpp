#include "problems/field/spectral/transform.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/field/spectral/transform.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

void sum_series(const double* table, std::size_t frequencies, std::size_t points, const Pack* x, Pack* out,
                std::size_t stride) {
  static_assert(TrigonometricTransform::kBlockPoints == 3);
  for (std::size_t first = points / 2; first < points; first += 3) {
    Reals even0 = 0;
    Reals even1 = 0;
    Reals even2 = 0;
    Reals odd0 = 0;
    Reals odd1 = 0;
    Reals odd2 = 0;
    for (std::size_t j = 0; j < frequencies; ++j, table += 6) {
      const Reals cosine = load(x[2 * j]);
      even0 = add_product(even0, table[0], cosine);
      even1 = add_product(even1, table[1], cosine);
      even2 = add_product(even2, table[2], cosine);
      const Reals sine = load(x[2 * j + 1]);
      odd0 = add_product(odd0, table[3], sine);
      odd1 = add_product(odd1, table[4], sine);
      odd2 = add_product(odd2, table[5], sine);
    }
    const auto store_pair = [&](std::size_t i, const Reals& even, const Reals& odd) HWY_ATTR {
      if (i >= points) return;
      store(even - odd, out[(points - 1 - i) * stride]);
      store(even + odd, out[i * stride]);
    };
    store_pair(first, even0, odd0);
    store_pair(first + 1, even1, odd1);
    store_pair(first + 2, even2, odd2);
  }
}

void sum_transposed(const double* table, std::size_t frequencies, std::size_t points, const Pack* v,
                    std::size_t stride, Pack* x) {
  constexpr std::size_t kBlock = TrigonometricTransform::kBlockPoints;
  std::fill_n(x, 2 * frequencies, Pack{});
  for (std::size_t i = points / 2; i < points; ++i) {
    const Reals right = load(v[i * stride]);
    const Reals left = 2 * i + 1 == points ? Reals(0) : load(v[(points - 1 - i) * stride]);
    const Reals even = right + left;
    const Reals odd = right - left;
    const std::size_t k = i - points / 2;
    const double* entry = table + k / kBlock * 2 * kBlock * frequencies + k % kBlock;
    for (std::size_t j = 0; j < frequencies; ++j, entry += 2 * kBlock) {
      store(add_product(load(x[2 * j]), entry[0], even), x[2 * j]);
      store(add_product(load(x[2 * j + 1]), entry[kBlock], odd), x[2 * j + 1]);
    }
  }
}

void write_spectrum_ratios(const SpectrumRatio& ratio, std::span<const Frequency> frequencies, Pack* f) {
  for (std::size_t j = 0; j < frequencies.size(); ++j) {
    const double squared = frequencies[j].value * frequencies[j].value;
    const Reals own = add_product(load(ratio.own), squared, load(ratio.squared_ratio));
    store(load(ratio.scale) * exp(ratio.power * log((ratio.typical + squared) / own)), f[j]);
  }
}

void scale_each_pair(std::span<const double> a, const Pack* xi, Pack* x) {
  for (std::size_t k = 0; k < 2 * a.size(); ++k) store(a[k / 2] * load(xi[k]), x[k]);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(sum_series);
HWY_EXPORT(write_spectrum_ratios);
HWY_EXPORT(sum_transposed);
HWY_EXPORT(scale_each_pair);

TrigonometricTransform::TrigonometricTransform(std::span<const Frequency> frequencies, std::size_t points,
                                               double spacing)
    : frequencies_(frequencies.size()), points_(points) {
  const double middle = static_cast<double>(points - 1) / 2;
  for (std::size_t first = points / 2; first < points; first += kBlockPoints) {
    for (const Frequency& frequency : frequencies) {
      std::array<double, 2 * kBlockPoints> entries{};
      for (std::size_t k = 0; k < kBlockPoints; ++k) {
        const double angle = frequency.value * spacing * (static_cast<double>(first + k) - middle);
        entries[k] = std::cos(angle);
        entries[kBlockPoints + k] = std::sin(angle);
      }
      table_.insert(table_.end(), entries.begin(), entries.end());
    }
  }
}

void TrigonometricTransform::operator()(const Pack* x, Pack* out, std::size_t stride) const {
  HWY_DYNAMIC_DISPATCH(sum_series)(table_.data(), frequencies_, points_, x, out, stride);
}

void TrigonometricTransform::transpose(const Pack* v, std::size_t stride, Pack* x) const {
  HWY_DYNAMIC_DISPATCH(sum_transposed)(table_.data(), frequencies_, points_, v, stride, x);
}

void SpectrumRatio::operator()(std::span<const Frequency> frequencies, Pack* f) const {
  HWY_DYNAMIC_DISPATCH(write_spectrum_ratios)(*this, frequencies, f);
}

void scale_pairs(std::span<const double> a, const Pack* xi, Pack* x) {
  HWY_DYNAMIC_DISPATCH(scale_each_pair)(a, xi, x);
}

}  // namespace mlqmc::inline problems
#endif
