#include "problems/diffusion/balance/rounded_jacobian.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/diffusion/balance/rounded_jacobian.cpp"
#include <hwy/foreach_target.h>

#include "problems/linalg/rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

void round_jacobian(const AdjacencyList<Index>& pattern, const FlowDerivatives& matrix, const Pack* inverses,
                    const Pack& factor, FloatPack* out) {
  const auto scale = [&](std::size_t node)
                         MLQMC_INLINE_LAMBDA { return load(factor) * load(inverses[node]); };
  for (std::size_t i = 0, edge = 0; i < pattern.size(); ++i) {
    const Reals own = scale(i);
    store_narrowed(own * load(matrix.column_sums[i]), *out++);
    for (; edge + i + 1 < pattern.offsets[i + 1]; ++edge) {
      const Reals backward = scale(pattern.items[edge + i]) * load(matrix.backward[edge]);
      store_narrowed(backward, *out++);
      store_narrowed(own * load(matrix.forward[edge]) - backward, *out++);
    }
  }
}

void multiply_jacobian(const AdjacencyList<Index>& pattern, const FloatPack* values, const FloatPack* y,
                       FloatPack* product) {
  const Index* offsets = pattern.offsets.data();
  const Index* columns = pattern.items.data();
  for (std::size_t i = 0, rows = pattern.size(); i < rows; ++i) {
    const Floats y_i = load(y[i]);
    const Index* own = columns + offsets[i];
    Floats sum = load(*values++) * y_i;
    with_count<FloatPack>(offsets[i + 1] - offsets[i] - 1, [&](auto count) MLQMC_INLINE_LAMBDA {
      for (std::size_t k = 0; k != count; ++k, values += 2) {
        const Floats flow = add_product(load(values[0]) * (y_i - load(y[own[k]])), load(values[1]), y_i);
        sum = sum + flow;
        store(load(product[own[k]]) - flow, product[own[k]]);
      }
    });
    store(sum, product[i]);
  }
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(round_jacobian);
HWY_EXPORT(multiply_jacobian);

void RoundedJacobian::set(const FlowDerivatives& matrix, std::span<const Pack> inverse_thicknesses,
                          const Pack& factor) {
  HWY_DYNAMIC_DISPATCH(round_jacobian)(*pattern_, matrix, inverse_thicknesses.data(), factor, values_.data());
}

void RoundedJacobian::multiply(std::span<const FloatPack> y, std::span<FloatPack> product) const {
  HWY_DYNAMIC_DISPATCH(multiply_jacobian)(*pattern_, values_.data(), y.data(), product.data());
}

}  // namespace mlqmc::inline problems
#endif
