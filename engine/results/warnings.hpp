#pragma once

#include "engine/estimator/estimator.hpp"

namespace mlqmc {

/// What the user should know about an outcome, each with its remedy. The reason for an early end is first.
std::vector<std::string> find_warnings(const Plan& plan, const Outcome& outcome);

/// For a level whose samples in a checkpoint are no longer its own.
std::string resampling_warning(LevelKey key);

/// Ends a sample's address if its level is above 0 and yet not coupled.
inline constexpr std::string_view kSingleMark = ":single";

}  // namespace mlqmc
