#include "problems/field/spectral/transform.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/field/spectral/transform.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// Keeps the sums of `kLines` lines at three pairs of points in registers.
template <std::size_t kLines, class T>
HWY_INLINE void sum_lines(const T* table, std::size_t frequencies, std::size_t points, const PackOf<T>* x,
                          PackOf<T>* out, std::size_t stride) {
  constexpr std::size_t kBlock = TrigonometricTransform::kBlockPoints;
  for (std::size_t first = points / 2; first < points; first += kBlock) {
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): std::array lacks the target's attributes.
    Lanes<T> sums[2][kBlock][kLines];
#pragma GCC unroll 24
    for (std::size_t k = 0; k < 2 * kBlock * kLines; ++k)
      sums[k / kLines / kBlock][k / kLines % kBlock][k % kLines] = 0;
    for (std::size_t j = 0; j < frequencies; ++j) {
      for (std::size_t parity = 0; parity < 2; ++parity, table += kBlock) {
        for (std::size_t line = 0; line < kLines; ++line) {
          const Lanes<T> term = load_once(x[2 * (line * frequencies + j) + parity]);
          for (std::size_t k = 0; k < kBlock; ++k)
            sums[parity][k][line] = add_product(sums[parity][k][line], table[k], term);
        }
      }
    }
    for (std::size_t k = 0; k < kBlock; ++k) {
      if (first + k >= points) break;
      for (std::size_t line = 0; line < kLines; ++line) {
        store(sums[0][k][line] - sums[1][k][line], out[(points - 1 - first - k) * stride + line]);
        store(sums[0][k][line] + sums[1][k][line], out[(first + k) * stride + line]);
      }
    }
  }
}

template <class T>
void sum_series(const T* table, std::size_t frequencies, std::size_t points, std::span<const PackOf<T>> x,
                PackOf<T>* out, std::size_t stride) {
  // A whole block needs 32 registers, and AVX2 has 16.
  constexpr std::size_t kLines =
      ceil_div(TrigonometricTransform::kBlockLines, Lanes<T>::kParts * (HWY_TARGET == HWY_AVX2 ? 2 : 1));
  const std::size_t lines = x.size() / (2 * frequencies);
  std::size_t line = 0;
  for (; line + kLines <= lines; line += kLines)
    sum_lines<kLines>(table, frequencies, points, &x[2 * frequencies * line], out + line, stride);
  for (; line < lines; ++line)
    sum_lines<1>(table, frequencies, points, &x[2 * frequencies * line], out + line, stride);
}

template <class T>
void scale_each_pair(std::span<const double> a, const Pack* xi, PackOf<T>* x) {
  for (std::size_t k = 0; k < 2 * a.size(); ++k) store_narrowed(a[k / 2] * load(xi[k]), x[k]);
}

}  // namespace

constexpr auto& sum_floats = sum_series<float>;
constexpr auto& sum_doubles = sum_series<double>;
constexpr auto& scale_to_floats = scale_each_pair<float>;
constexpr auto& scale_to_doubles = scale_each_pair<double>;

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

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(sum_floats);
HWY_EXPORT(sum_doubles);
HWY_EXPORT(write_spectrum_ratios);
HWY_EXPORT(sum_transposed);
HWY_EXPORT(scale_to_floats);
HWY_EXPORT(scale_to_doubles);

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
  rounded_table_.assign(table_.begin(), table_.end());
}

void TrigonometricTransform::operator()(std::span<const Pack> x, Pack* out, std::size_t stride) const {
  HWY_DYNAMIC_DISPATCH(sum_doubles)(table_.data(), frequencies_, points_, x, out, stride);
}

void TrigonometricTransform::operator()(std::span<const FloatPack> x, FloatPack* out,
                                        std::size_t stride) const {
  HWY_DYNAMIC_DISPATCH(sum_floats)(rounded_table_.data(), frequencies_, points_, x, out, stride);
}

void TrigonometricTransform::transpose(const Pack* v, std::size_t stride, Pack* x) const {
  HWY_DYNAMIC_DISPATCH(sum_transposed)(table_.data(), frequencies_, points_, v, stride, x);
}

void SpectrumRatio::operator()(std::span<const Frequency> frequencies, Pack* f) const {
  HWY_DYNAMIC_DISPATCH(write_spectrum_ratios)(*this, frequencies, f);
}

void scale_pairs(std::span<const double> a, const Pack* xi, Pack* x) {
  HWY_DYNAMIC_DISPATCH(scale_to_doubles)(a, xi, x);
}

void scale_pairs(std::span<const double> a, const Pack* xi, FloatPack* x) {
  HWY_DYNAMIC_DISPATCH(scale_to_floats)(a, xi, x);
}

}  // namespace mlqmc::inline problems
#endif
