#pragma once

#include <span>

#include "sampling/pack.hpp"

namespace mlqmc {

/// Replaces each p in (0, 1) by the x with Φ(x) = p, to a relative error near 1e-15.
/// Wichura, Algorithm AS 241, Applied Statistics 37, 477–484 (1988).
void inverse_normal(std::span<Pack> values);

}  // namespace mlqmc
