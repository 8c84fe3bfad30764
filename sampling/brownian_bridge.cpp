#include "sampling/brownian_bridge.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampling/brownian_bridge.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline sampling::HWY_NAMESPACE {

void fill_midpoints(std::span<const Pack> normals, double duration, std::span<Pack> path) {
  const std::size_t steps = normals.size();
  path[0] = Pack{};
  store(std::sqrt(duration) * load(normals[0]), path[steps]);
  const Pack* normal = normals.data() + 1;
  double variance = duration / 4;
  for (std::size_t half = steps / 2; half > 0; half /= 2) {
    const Reals deviation = std::sqrt(variance);
    for (std::size_t k = half; k < steps; k += 2 * half) {
      const Reals mean = 0.5 * (load(path[k - half]) + load(path[k + half]));
      store(add_product(mean, deviation, load(*normal++)), path[k]);
    }
    variance /= 2;
  }
}

}  // namespace mlqmc::inline sampling::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline sampling {

HWY_EXPORT(fill_midpoints);

void brownian_bridge(std::span<const Pack> normals, double duration, std::span<Pack> path) {
  HWY_DYNAMIC_DISPATCH(fill_midpoints)(normals, duration, path);
}

}  // namespace mlqmc::inline sampling
#endif
