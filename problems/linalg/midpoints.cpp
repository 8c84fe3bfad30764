#include "problems/linalg/midpoints.hpp"

#include "problems/linalg/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/midpoints.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

template <class T>
void sum_children(const AdjacencyList<Index>& children, const PackOf<T>* fine, PackOf<T>* coarse,
                  std::size_t first, std::size_t last) {
  const Index* offsets = children.offsets.data();
  const Index* items = children.items.data();
  for (std::size_t row = first; row < last; ++row) {
    const Index* own = items + offsets[row];
    const Index* end = items + offsets[row + 1];
    Lanes<T> sum = T{0};
    for (; end - own >= 4; own += 4)
      sum = sum + ((load(fine[own[0]]) + load(fine[own[1]])) + (load(fine[own[2]]) + load(fine[own[3]])));
    for (; own != end; ++own) sum = sum + load(fine[*own]);
    store(T{0.5} * sum, coarse[row]);
  }
}

template <class T>
void add_parents(const Parents* parents, const PackOf<T>* coarse, PackOf<T>* fine, std::size_t first,
                 std::size_t last) {
  for (std::size_t row = first; row < last; ++row) {
    const Lanes<T> sum = load(coarse[parents[row][0]]) + load(coarse[parents[row][1]]);
    store(add_product(load(fine[row]), T{0.5}, sum), fine[row]);
  }
}

}  // namespace

constexpr auto& restrict_floats = sum_children<float>;
constexpr auto& restrict_doubles = sum_children<Real>;
constexpr auto& prolong_floats = add_parents<float>;
constexpr auto& prolong_doubles = add_parents<Real>;

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(restrict_floats);
HWY_EXPORT(restrict_doubles);
HWY_EXPORT(prolong_floats);
HWY_EXPORT(prolong_doubles);

MidpointTransfer::MidpointTransfer(Midpoints midpoints) : parents_(std::move(midpoints.parents)) {
  children_ = bucket_rows<Index>(midpoints.coarse_size, [&](const auto& emit) {
    for (Index child = 0; child < parents_.size(); ++child) {
      for (const Index parent : parents_[child]) {
        if (parent != kNoIndex) emit(parent, child);
      }
    }
  });
  for (Parents& own : parents_) std::ranges::replace(own, kNoIndex, static_cast<Index>(children_.size()));
}

template <class T>
void MidpointTransfer::restrict(const PackOf<T>* fine, PackOf<T>* coarse) const {
  const auto kernel =
      by_precision<T>(HWY_DYNAMIC_DISPATCH(restrict_floats), HWY_DYNAMIC_DISPATCH(restrict_doubles));
  for_each_range(children_.size(), kRowsPerTask / 2,
                 [&](std::size_t first, std::size_t last) { kernel(children_, fine, coarse, first, last); });
}

template <class T>
void MidpointTransfer::prolong(const PackOf<T>* coarse, PackOf<T>* fine) const {
  const auto kernel =
      by_precision<T>(HWY_DYNAMIC_DISPATCH(prolong_floats), HWY_DYNAMIC_DISPATCH(prolong_doubles));
  for_each_range(parents_.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    kernel(parents_.data(), coarse, fine, first, last);
  });
}

template void MidpointTransfer::restrict(const FloatPack*, FloatPack*) const;
template void MidpointTransfer::restrict(const Pack*, Pack*) const;
template void MidpointTransfer::prolong(const FloatPack*, FloatPack*) const;
template void MidpointTransfer::prolong(const Pack*, Pack*) const;

}  // namespace mlqmc::inline problems
#endif
