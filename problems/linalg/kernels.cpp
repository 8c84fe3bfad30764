#include "problems/linalg/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/kernels.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// Rows that take their exponential while they are still in the cache.
constexpr std::size_t kRowsPerGroup = 64;

/// sum + row · x. Long rows run two chains of additions side by side.
template <class T, class Value>
HWY_INLINE Lanes<T> add_row(Lanes<T> sum, std::span<const EntryOf<Value>> row, const PackOf<T>* x) {
  const EntryOf<Value>* entry = row.data();
  const EntryOf<Value>* end = entry + row.size();
  if (row.size() == 2) {
    return add_product(add_product(sum, entry[0].value, load(x[entry[0].column])), entry[1].value,
                       load(x[entry[1].column]));
  }
  if (row.size() >= 8) {
    Lanes<T> other = T{0};
    for (; entry + 1 < end; entry += 2) {
      sum = add_product(sum, entry[0].value, load(x[entry[0].column]));
      other = add_product(other, entry[1].value, load(x[entry[1].column]));
    }
    sum = sum + other;
  }
  for (; entry < end; ++entry) sum = add_product(sum, entry->value, load(x[entry->column]));
  return sum;
}

}  // namespace

/// y starts at the row `first`.
template <class T, class Value>
HWY_INLINE void product_rows(const AdjacencyList<EntryOf<Value>>& a, bool add, const PackOf<T>* x,
                             PackOf<T>* y, std::size_t first, std::size_t last) {
  // The stores could alias the matrix's own members, which would then be read again for each row.
  const Index* offsets = a.offsets.data();
  const EntryOf<Value>* items = a.items.data();
  for (std::size_t row = first; row < last; ++row, ++y) {
    const std::span entries(items + offsets[row], items + offsets[row + 1]);
    store(add_row(add ? load(*y) : Lanes<T>(0), entries, x), *y);
  }
}

void multiply_doubles(const CsrMatrix& a, bool add, const Pack* x, Pack* y, std::size_t first,
                      std::size_t last) {
  product_rows(a, add, x, y, first, last);
}

void multiply_floats(const FloatCsrMatrix& a, bool add, const FloatPack* x, FloatPack* y, std::size_t first,
                     std::size_t last) {
  product_rows(a, add, x, y, first, last);
}

void exponentiate_rows(Pack* y, std::size_t first, std::size_t last) {
  for (std::size_t row = first; row < last; ++row) {
    const Reals power = load(y[row]);
    store(if_positive(power - kLargestExponent, std::numeric_limits<double>::infinity(), exp(power)), y[row]);
  }
}

void exponential_rows(const CsrMatrix& a, const double* offset, const Pack* x, Pack* y, std::size_t first,
                      std::size_t last) {
  for (std::size_t group = first; group < last; group += kRowsPerGroup) {
    const std::size_t end = std::min(group + kRowsPerGroup, last);
    for (std::size_t row = group; row < end; ++row) store(add_row(Reals(offset[row]), a[row], x), y[row]);
    exponentiate_rows(y, group, end);
  }
}

void exponential_sums(const ScaledSums& sums, const Pack* x, Pack* y, std::size_t first, std::size_t last) {
  const std::size_t width = sums.width;
  const std::size_t step = sums.offsets.size() > 1 ? 1 : 0;
  const double* offsets = sums.offsets.data();
  const double* scales = sums.scales.data();
  const Index* columns = sums.columns.data() + first * width;
  for (std::size_t group = first; group < last; group += kRowsPerGroup) {
    const std::size_t end = std::min(group + kRowsPerGroup, last);
    for (std::size_t row = group; row < end; ++row, columns += width) {
      Reals sum = load(x[columns[0]]);
      for (std::size_t j = 1; j < width; ++j) sum = sum + load(x[columns[j]]);
      store(add_product(offsets[step * row], scales[step * row], sum), y[row]);
    }
    exponentiate_rows(y, group, end);
  }
}

void exponential_factors(double offset, double scale, const Pack* x, Pack* y, std::size_t first,
                         std::size_t last) {
  for (std::size_t row = first; row < last; ++row) store(add_product(offset, scale, load(x[row])), y[row]);
  exponentiate_rows(y, first, last);
}

/// For three or four columns in each row.
void products_of_rows(const ScaledSums& sums, const Pack* x, Pack* y, std::size_t first, std::size_t last) {
  const std::size_t width = sums.width;
  const Index* own = sums.columns.data() + first * width;
  for (std::size_t row = first; row < last; ++row, own += width) {
    const Reals product = load(x[own[0]]) * load(x[own[1]]) * load(x[own[2]]);
    store(width == 4 ? product * load(x[own[3]]) : product, y[row]);
  }
}

void scaled_rows(const CsrMatrix& a, const Index* index, const Pack* offset, const Pack* scale,
                 bool exponential, const Pack* x, Pack* y, std::size_t first, std::size_t last) {
  for (std::size_t group = first; group < last; group += kRowsPerGroup) {
    const std::size_t end = std::min(group + kRowsPerGroup, last);
    for (std::size_t row = group; row < end; ++row)
      store(add_product(load(offset[index[row]]), load(scale[index[row]]), add_row(Reals(0), a[row], x)),
            y[row]);
    if (exponential) exponentiate_rows(y, group, end);
  }
}

void bilinear_rows(const Index* index, const CsrMatrix& a, const Pack* u, const Pack* v, std::size_t first,
                   std::size_t last, Pack& out) {
  Reals sum = 0;
  for (std::size_t row = first; row < last; ++row)
    sum = add_product(sum, load(u[index[row]]), add_row(Reals(0), a[row], v));
  store(sum, out);
}

void linear_entries(std::span<const Entry> weights, const Pack* x, Pack& out) {
  store(add_row(Reals(0), weights, x), out);
}

void sum_magnitudes(std::span<const Pack> x, Pack& out) {
  Reals sum = 0;
  for (const Pack& term : x) sum = sum + abs(load(term));
  store(sum, out);
}

void largest_entry(std::span<const Pack> x, Pack& out) {
  Reals largest = 0;
  for (const Pack& entry : x) largest = max(abs(load(entry)), largest);
  store(largest, out);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(multiply_doubles);
HWY_EXPORT(multiply_floats);
HWY_EXPORT(exponentiate_rows);
HWY_EXPORT(exponential_rows);
HWY_EXPORT(exponential_sums);
HWY_EXPORT(exponential_factors);
HWY_EXPORT(products_of_rows);
HWY_EXPORT(scaled_rows);
HWY_EXPORT(bilinear_rows);
HWY_EXPORT(linear_entries);
HWY_EXPORT(sum_magnitudes);
HWY_EXPORT(largest_entry);

namespace {

/// Shares out the rows so that each task has about as many entries as kRowsPerTask short rows.
template <class T, class Kernel, class... Arguments>
void for_all_rows(Kernel kernel, const AdjacencyList<T>& a, Arguments... arguments) {
  const std::size_t grain = ceil_div(4 * kRowsPerTask * (a.size() + 1), a.items.size() + a.size() + 1);
  for_each_range(a.size(), grain,
                 [&](std::size_t first, std::size_t last) { kernel(a, arguments..., first, last); });
}

template <class Kernel, class Matrix, class Vector>
void multiply_all_rows(Kernel kernel, const Matrix& a, bool add, const Vector* x, Vector* y) {
  for_all_rows([=](const Matrix& own, std::size_t first,
                   std::size_t last) { kernel(own, add, x, y + first, first, last); },
               a);
}

}  // namespace

void multiply(const CsrMatrix& a, std::span<const Pack> x, std::span<Pack> y) {
  multiply_all_rows(HWY_DYNAMIC_DISPATCH(multiply_doubles), a, false, x.data(), y.data());
}

void multiply(const FloatCsrMatrix& a, std::span<const FloatPack> x, std::span<FloatPack> y) {
  multiply_all_rows(HWY_DYNAMIC_DISPATCH(multiply_floats), a, false, x.data(), y.data());
}

void multiply_rows(const CsrMatrix& a, std::size_t first, std::span<const Pack> x, std::span<Pack> y) {
  HWY_DYNAMIC_DISPATCH(multiply_doubles)(a, false, x.data(), y.data(), first, first + y.size());
}

void multiply_add(const CsrMatrix& a, std::span<const Pack> x, std::span<Pack> y) {
  multiply_all_rows(HWY_DYNAMIC_DISPATCH(multiply_doubles), a, true, x.data(), y.data());
}

void multiply_add(const FloatCsrMatrix& a, std::span<const FloatPack> x, std::span<FloatPack> y) {
  multiply_all_rows(HWY_DYNAMIC_DISPATCH(multiply_floats), a, true, x.data(), y.data());
}

void exponential_map(const CsrMatrix& a, std::span<const double> offset, std::span<const Pack> x,
                     std::span<Pack> y) {
  for_all_rows(HWY_DYNAMIC_DISPATCH(exponential_rows), a, offset.data(), x.data(), y.data());
}

void exponential_map(const ScaledSums& sums, std::span<const Pack> x, std::span<Pack> y,
                     std::vector<Pack>& scratch) {
  // Cells are two to six times as many as vertices, so products of the vertices' exponentials cost less.
  if (sums.width >= 3 && sums.width <= 4 && sums.offsets.size() == 1 && x.size() <= kMostRowsKeepingScratch) {
    scratch.resize(std::max(scratch.size(), x.size()));
    for_each_range(x.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
      const auto kernel = HWY_DYNAMIC_DISPATCH(exponential_factors);
      const double offset = sums.offsets[0] / static_cast<double>(sums.width);
      kernel(offset, sums.scales[0], x.data(), scratch.data(), first, last);
    });
    for_each_range(y.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
      HWY_DYNAMIC_DISPATCH(products_of_rows)(sums, scratch.data(), y.data(), first, last);
    });
    return;
  }
  for_each_range(y.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    HWY_DYNAMIC_DISPATCH(exponential_sums)(sums, x.data(), y.data(), first, last);
  });
}

void exponentiate(std::span<Pack> x) { HWY_DYNAMIC_DISPATCH(exponentiate_rows)(x.data(), 0, x.size()); }

void scaled_map(const CsrMatrix& a, std::span<const Index> index, std::span<const Pack> offset,
                std::span<const Pack> scale, bool exponential, std::span<const Pack> x, std::span<Pack> y) {
  for_all_rows(HWY_DYNAMIC_DISPATCH(scaled_rows), a, index.data(), offset.data(), scale.data(), exponential,
               x.data(), y.data());
}

void gather(std::span<const Index> index, std::span<const Pack> x, std::span<Pack> y) {
  for_each_range(index.size(), 4 * kRowsPerTask, [&](std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k) y[k] = index[k] == kNoIndex ? Pack{} : x[index[k]];
  });
}

Pack bilinear_form(std::span<const Index> index, const CsrMatrix& a, std::span<const Pack> u,
                   std::span<const Pack> v) {
  return sum_over_ranges(a.size(), [&](std::size_t first, std::size_t last) {
    Pack sum;
    HWY_DYNAMIC_DISPATCH(bilinear_rows)(index.data(), a, u.data(), v.data(), first, last, sum);
    return sum;
  });
}

Pack linear_form(std::span<const Entry> weights, std::span<const Pack> x) {
  return sum_over_ranges(weights.size(), [&](std::size_t first, std::size_t last) {
    Pack sum;
    HWY_DYNAMIC_DISPATCH(linear_entries)(weights.subspan(first, last - first), x.data(), sum);
    return sum;
  });
}

Pack one_norm(std::span<const Pack> x) {
  return sum_over_ranges(x.size(), [&](std::size_t first, std::size_t last) {
    Pack sum;
    HWY_DYNAMIC_DISPATCH(sum_magnitudes)(x.subspan(first, last - first), sum);
    return sum;
  });
}

Pack largest_magnitude(std::span<const Pack> x) {
  std::vector<Pack> by_range(x.size() > kRowsPerTask ? ceil_div(x.size(), kRowsPerTask) : 0);
  if (!by_range.empty()) {
    for_each_range(x.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
      HWY_DYNAMIC_DISPATCH(largest_entry)(x.subspan(first, last - first), by_range[first / kRowsPerTask]);
    });
    x = by_range;
  }
  Pack largest;
  HWY_DYNAMIC_DISPATCH(largest_entry)(x, largest);
  return largest;
}

}  // namespace mlqmc::inline problems
#endif
