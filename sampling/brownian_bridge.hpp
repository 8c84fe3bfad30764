#pragma once

#include <span>

#include "sampling/pack.hpp"

namespace mlqmc::inline sampling {

/// Builds Brownian motion W at the n + 1 times k T / n from n standard normals z, for n a power of two and T
/// the duration. It sets W(0) = 0 and W(T) = √T z_0, and then fills in midpoints, coarsest first:
///
///     W(t) = (W(t - h) + W(t + h)) / 2 + √(h / 2) z.
///
/// So the leading normals matter most, and the first half of them gives the same path with half as many
/// steps. See Glasserman, Monte Carlo Methods in Financial Engineering (2004), §3.1.
void brownian_bridge(std::span<const Pack> normals, double duration, std::span<Pack> path);

}  // namespace mlqmc::inline sampling
