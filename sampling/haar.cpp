#include "sampling/haar.hpp"

#include <algorithm>
#include <bit>
#include <numbers>
#include <tuple>

#include "sampling/sobol.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampling/haar.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline sampling::HWY_NAMESPACE {

/// (a, b) → (a + b, a - b) / √2 for each a on the lattice with the given steps, and b `partner` further on.
void butterflies(Pack* values, const std::array<std::size_t, 3>& extent,
                 const std::array<std::size_t, 3>& step, std::size_t partner) {
  const Reals scale = std::numbers::sqrt2 / 2;
  for (std::size_t z = 0; z < extent[2]; z += step[2]) {
    for (std::size_t y = 0; y < extent[1]; y += step[1]) {
      Pack* row = values + (z * extent[1] + y) * extent[0];
      for (std::size_t x = 0; x < extent[0]; x += step[0]) {
        const Reals a = load(row[x]);
        const Reals b = load(row[x + partner]);
        store((a + b) * scale, row[x]);
        store((a - b) * scale, row[x + partner]);
      }
    }
  }
}

}  // namespace mlqmc::inline sampling::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline sampling {

HWY_EXPORT(butterflies);

HaarBasis::HaarBasis(int dimension, int level, HaarKind kind)
    : dimension_(dimension),
      level_(level),
      kind_(kind),
      side_(std::size_t{1} << (level + 1)),
      size_(std::size_t{1} << (dimension * (level + 1))) {}

std::array<std::size_t, 3> HaarBasis::coordinates(std::size_t index) const {
  const int bits = level_ + 1;
  return {index & (side_ - 1), index >> bits & (side_ - 1), index >> (2 * bits)};
}

std::array<HaarFactor, 3> HaarBasis::factors(std::size_t coefficient) const {
  const auto at = coordinates(coefficient);
  std::array<HaarFactor, 3> result;
  for (int axis = 0; axis < dimension_; ++axis) {
    const std::size_t scale = kind_ == HaarKind::kStandard ? at[axis] : at[0] | at[1] | at[2];
    const std::size_t half = scale & (~scale + 1);  // The lowest set bit is half the width.
    result[axis] = {at[axis] & ~half, half == 0 ? side_ : 2 * half, (at[axis] & half) != 0};
  }
  return result;
}

void HaarBasis::combine_pairs(std::span<Pack> values, std::size_t half, int axis) const {
  const std::array extent{side_, dimension_ > 1 ? side_ : 1, dimension_ > 2 ? side_ : 1};
  const std::array<std::size_t, 3> pitch{1, side_, side_ * side_};
  const std::size_t across = kind_ == HaarKind::kStandard ? 1 : half;
  std::array step{across, across, across};
  step[axis] = 2 * half;
  HWY_DYNAMIC_DISPATCH(butterflies)(values.data(), extent, step, half * pitch[axis]);
}

void HaarBasis::synthesize(std::span<Pack> values) const {
  for (std::size_t half = side_ / 2; half > 0; half /= 2) {
    for (int axis = 0; axis < dimension_; ++axis) combine_pairs(values, half, axis);
  }
}

void HaarBasis::analyze(std::span<Pack> values) const {
  for (std::size_t half = 1; half < side_; half *= 2) {
    for (int axis = dimension_; axis-- > 0;) combine_pairs(values, half, axis);
  }
}

std::vector<std::uint32_t> HaarBasis::total_degree_order() const {
  struct Entry {
    int degree;
    int oscillations;
    std::uint32_t coefficient;
  };
  std::vector<Entry> entries(size_);
  std::size_t count = 0;
  for (std::uint32_t coefficient = 0; coefficient < size_; ++coefficient) {
    int total = 0;
    int finest = 0;
    int oscillations = 0;
    for (const std::size_t at : coordinates(coefficient)) {
      const int level = at == 0 ? 0 : level_ - std::countr_zero(at);
      total += level;
      finest = std::max(finest, level);
      oscillations += at == 0 ? 0 : 1;
    }
    entries[coefficient] = {kind_ == HaarKind::kStandard ? total : finest, oscillations, coefficient};
    count += total <= std::max(level_, 0) ? 1 : 0;
  }
  const auto chosen = std::span(entries).first(std::min(count, kMaxSobolDimensions));
  std::ranges::partial_sort(entries, entries.begin() + std::ssize(chosen), {}, [](const Entry& e) {
    return std::tuple(e.degree, e.oscillations, e.coefficient);
  });
  std::vector<std::uint32_t> order(chosen.size());
  std::ranges::transform(chosen, order.begin(), &Entry::coefficient);
  return order;
}

}  // namespace mlqmc::inline sampling
#endif
