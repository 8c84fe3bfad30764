#pragma once

#include <span>

#include "sampling/pack.hpp"

namespace mlqmc {

/// Builds Brownian motion at the n + 1 times k·duration/n, n a power of two, from n standard normals.
/// The first normal sets the end, the second the middle, the next two the quarters, and so on; so the
/// leading normals matter most, and the first half of them gives the path with half as many steps.
void brownian_bridge(std::span<const Pack> normals, double duration, std::span<Pack> path);

}  // namespace mlqmc
