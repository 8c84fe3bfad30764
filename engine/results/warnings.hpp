#pragma once

#include "engine/estimator/estimator.hpp"

namespace mlqmc::engine {

/// What the user should know about an outcome, each with its remedy. The reason for an early end is first.
std::vector<std::string> find_warnings(const Plan& plan, const Outcome& outcome);

/// For a level that has changed since the checkpoint.
std::string resampling_warning(LevelKey key);

/// The suffix of a sample's address for --replay if its level is above 0, but sampled without the one below.
inline constexpr std::string_view kSingleMark = ":single";

}  // namespace mlqmc::engine
