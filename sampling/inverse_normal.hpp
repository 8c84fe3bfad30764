#pragma once

#include <cmath>
#include <numbers>
#include <span>

#include "sampling/pack.hpp"

namespace mlqmc::inline sampling {

/// Φ(z).
inline double standard_normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

/// Replaces each p in (0, 1) by the x with Φ(x) = p, to a relative error near 1e-15.
///
/// The method is Wichura's Algorithm AS 241, Applied Statistics 37 (1988). With q = p - 1/2, it takes
/// x = q R(0.425² - q²) for |q| ≤ 0.425, and otherwise |x| = R(√(-ln min(p, 1 - p))), where each R is a
/// rational function of degree 7.
void inverse_normal(std::span<InputPack> values);

}  // namespace mlqmc::inline sampling
