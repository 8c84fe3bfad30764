// The outputs that take the coefficient of a transformed field. Each is its expected value over the part of u
// that the cells cannot resolve, so its mean is exact on any mesh.
#pragma once

#include "problems/diffusion/observer.hpp"
#include "problems/field/transform/transform_at_points.hpp"

namespace mlqmc::plugins {

/// Σ_k weight_k value_k
Observer observe_weighted_sum(TransformAtPoints values, std::vector<Entry> weights);

/// The integral of the coefficient or of its square over the cells that are `inside`, over the `divisor`.
Observer observe_transformed_integral(const SpaceContext& on, const FieldContext& field,
                                      const std::vector<bool>& inside, bool squared, double divisor);

}  // namespace mlqmc::plugins
