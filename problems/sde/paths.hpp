#pragma once

#include <cstdint>
#include <span>

#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

enum class Scheme : std::uint8_t { kMilstein, kEuler, kExact };

/// dS = rate · S dt + volatility · S dW, from S(0) = initial until `maturity`.
struct SdeModel {
  double initial = 0;
  double rate = 0;
  double volatility = 0;
  double maturity = 0;
  Scheme scheme = Scheme::kMilstein;
};

/// The random inputs that a fine and a coarse path share, on the n fine steps.
struct BrownianSample {
  std::span<const Pack> brownian;  ///< n + 1 values of W.
  std::span<const Pack> areas;     ///< For each step, a standard normal for the area between W and its chord.
  std::span<const Pack> minima;    ///< For each step, a uniform for the minimum of the path.
};

/// The values of a path at all n + 1 fine times. A fine path has the stride 1, and a coarse one 2.
struct Path {
  std::size_t stride;
  std::span<Pack> values;
};

/// Takes steps of length h, with the rate r, the volatility σ and the Brownian increment ΔW:
///
///     Euler:     S ← S (1 + r h + σ ΔW)
///     Milstein:  S ← S (1 + r h + σ ΔW + σ² (ΔW² - h) / 2)
///     exact:     S ← S exp((r - σ² / 2) h + σ ΔW)
///
/// A coarse path also gets a value at the fine time in the middle of each step, by Brownian interpolation:
///
///     S_mid = (S_before + S_after) / 2 + σ S_before (W_mid - (W_before + W_after) / 2).
///
/// See Giles, Improved multilevel Monte Carlo convergence using the Milstein scheme, in Monte Carlo and
/// Quasi-Monte Carlo Methods 2006 (Springer, 2008).
void simulate(const SdeModel& model, const BrownianSample& noise, const Path& path);

}  // namespace mlqmc::inline problems
