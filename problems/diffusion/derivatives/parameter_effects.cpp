#include "problems/diffusion/derivatives/parameter_effects.hpp"

#include <numeric>

namespace mlqmc::inline problems {
namespace {

/// In the normals. The errors of truncation and of round-off are then both near 1e-10.
constexpr double kNormalStep = 1e-5;
/// With more parameters, it takes too much memory to keep the effect of each.
constexpr std::size_t kMostKeptEffects = 32;

void add_scaled_packs(double factor, std::span<const Pack> x, std::span<Pack> sum) {
  for (std::size_t k = 0; k < x.size(); ++k) sum[k] += factor * x[k];
}

}  // namespace

void ParameterEffects::set_sample(const Sample& sample) {
  sample_ = sample;
  has_each_parameter_ = false;
  errors_.clear();
}

void ParameterEffects::difference(std::span<const double> direction, ParameterEffect& effect) {
  effect.residual.assign(unknowns_, Pack{});
  effect.outputs.assign(sample_.outputs.size(), Pack{});
  const double length =
      std::sqrt(std::inner_product(direction.begin(), direction.end(), direction.begin(), 0.0));
  if (length == 0) return;
  residual_.resize(unknowns_);
  for (const double step : {kNormalStep / length, -kNormalStep / length}) {
    values_.assign(sample_.values.begin(), sample_.values.end());
    for (std::size_t k = 0; k < values_.size(); ++k) {
      const auto moved = [&](double z) {
        return parameters_[k].distribution.from_normal(z + step * direction[k]);
      };
      if (direction[k] != 0) values_[k] = by_lane(moved, sample_.normals[k]);
    }
    const ImposedHeads imposed{sample_.heads, residual_};
    const LaneErrors& errors = worker_.evaluate(sample_.unit_field, values_, sample_.outputs, &imposed);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (errors.failed()[lane]) errors_.fail(lane, errors.reason(lane));
    }
    add_scaled_packs(0.5 / step, residual_, effect.residual);
    for (std::size_t m = 0; m < effect.outputs.size(); ++m)
      effect.outputs[m] += 0.5 / step * worker_.outputs()[sample_.outputs[m]];
  }
}

void ParameterEffects::of_parameter(std::size_t parameter, ParameterEffect& effect) {
  std::vector<double> unit(parameters_.size());
  unit[parameter] = 1;
  difference(unit, effect);
}

void ParameterEffects::along(std::span<const double> direction, std::size_t count, ParameterEffect& effect) {
  if (parameters_.size() > std::min(count, kMostKeptEffects)) {
    difference(direction, effect);
    return;
  }
  by_parameter_.resize(parameters_.size());
  effect.residual.assign(unknowns_, Pack{});
  effect.outputs.assign(sample_.outputs.size(), Pack{});
  for (std::size_t k = 0; k < parameters_.size(); ++k) {
    if (!has_each_parameter_) of_parameter(k, by_parameter_[k]);
    add_scaled_packs(direction[k], by_parameter_[k].residual, effect.residual);
    add_scaled_packs(direction[k], by_parameter_[k].outputs, effect.outputs);
  }
  has_each_parameter_ = true;
}

}  // namespace mlqmc::inline problems
