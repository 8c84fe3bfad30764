// Compares the four methods without running them. Each level's variance is modelled as V_l (N_l / N_0)^−r_l,
// with r_l = 1 for Monte Carlo and the observed rate for QMC. Work then goes, in small steps, to the level
// with the largest r_l V_l / W_l, where W_l is its work so far, until Σ V_l is small enough.
#pragma once

#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// The modelled sampling work with which each method, in the order of Method, would reach the given variance
/// on the finest level. Quasi-random work is extrapolated at each level's observed rate, and is unknown if
/// the samples were pseudo-random. All are unknown if the levels' first samples nearly suffice.
std::array<double, 4> projected_work(const Plan& plan, std::span<const LevelSummary> levels,
                                     std::size_t output, double variance);

/// By the same model, the further work with which these levels would reach the variance.
double further_work(std::span<const LevelSummary> levels, std::size_t output, const Estimate& estimate,
                    double variance);

}  // namespace mlqmc::engine
