// Outputs that are expressions of one sample's other outputs and named inputs.
#pragma once

#include "common/json/setting.hpp"
#include "engine/layers/origin.hpp"

namespace mlqmc::engine {

/// Appends the outputs of a study's "derived" to those of `inner`, each after those that it uses. One that
/// names series is a series on their axis, point by point. Expressions may name the `inputs`, but one without
/// a value is refused as ambiguous. Throws std::invalid_argument for bad input.
std::unique_ptr<Problem> with_derived_outputs(std::shared_ptr<Problem> inner, const Setting& derived,
                                              std::span<const InputName> inputs);

}  // namespace mlqmc::engine
