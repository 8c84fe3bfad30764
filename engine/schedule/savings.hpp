#pragma once

#include "engine/schedule/plan.hpp"

namespace mlqmc {

/// The modelled sampling work with which each method, in the order of Method, would reach the given variance
/// on the finest level. Quasi-random work is extrapolated at each level's observed rate, and is unknown if
/// the samples were pseudo-random.
std::array<double, 4> projected_work(const Plan& plan, std::span<const LevelSummary> levels,
                                     std::size_t output, double variance);

}  // namespace mlqmc
