// Lane by lane arithmetic on packs, for loops that are too short to deserve a kernel.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include "sampling/pack.hpp"

namespace mlqmc {

inline Pack magnitude(const Pack& a) {
  return by_lane([](Real x) { return std::abs(x); }, a);
}

inline Pack smaller(const Pack& a, const Pack& b) {
  return by_lane([](Real x, Real y) { return std::min(x, y); }, a, b);
}

inline Pack larger(const Pack& a, const Pack& b) {
  return by_lane([](Real x, Real y) { return std::max(x, y); }, a, b);
}

}  // namespace mlqmc
