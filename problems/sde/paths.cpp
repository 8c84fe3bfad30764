#include "problems/sde/paths.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/sde/paths.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

void take_steps(const SdeModel& model, const BrownianSample& noise, const Path& path) {
  const std::size_t steps = path.values.size() - 1;
  const double h = model.maturity * static_cast<double>(path.stride) / static_cast<double>(steps);
  const double ito = model.scheme == Scheme::kEuler ? 0 : model.volatility * model.volatility / 2;
  const double drift = (model.rate - ito) * h;
  Reals value = model.initial;
  store(value, path.values[0]);
  for (std::size_t k = 0; k < steps; k += path.stride) {
    const Reals w = load(noise.brownian[k]);
    const Reals dw = load(noise.brownian[k + path.stride]) - w;
    const Reals next = value * (model.scheme == Scheme::kExact
                                    ? exp(add_product(drift, model.volatility, dw))
                                    : add_product(1 + drift, dw, add_product(model.volatility, ito, dw)));
    store(next, path.values[k + path.stride]);
    if (path.stride == 2) {
      const Reals off_chord = load(noise.brownian[k + 1]) - w - 0.5 * dw;
      store(add_product(0.5 * (value + next), model.volatility * value, off_chord), path.values[k + 1]);
    }
    value = next;
  }
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(take_steps);

void simulate(const SdeModel& model, const BrownianSample& noise, const Path& path) {
  HWY_DYNAMIC_DISPATCH(take_steps)(model, noise, path);
}

}  // namespace mlqmc::inline problems
#endif
