#pragma once

#include <cstdint>
#include <span>

#include "sampling/pack.hpp"

namespace mlqmc {

enum class Scheme : std::uint8_t { kMilstein, kEuler, kExact };

/// dS = rate · S dt + volatility · S dW, from S(0) = initial until `maturity`.
struct SdeModel {
  double initial = 0;
  double rate = 0;
  double volatility = 0;
  double maturity = 0;
  Scheme scheme = Scheme::kMilstein;
};

/// The random event behind a fine and a coarse path, on the n fine steps.
struct BrownianSample {
  std::span<const Pack> brownian;  ///< n + 1 values of W.
  std::span<const Pack> areas;     ///< Standard normals for ∫ W beyond the trapezoid of each step.
  std::span<const Pack> minima;    ///< Uniforms for the least value within each step.
};

/// A path that takes `stride` fine steps at once, 1 or 2, at all n + 1 fine times.
struct Path {
  std::size_t stride;
  std::span<Pack> values;
};

/// Takes the steps, and fills the times between them from the Brownian bridge.
void simulate(const SdeModel& model, const BrownianSample& noise, const Path& path);

}  // namespace mlqmc
