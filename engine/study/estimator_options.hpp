#pragma once

#include <span>

#include "common/json/setting.hpp"
#include "engine/schedule/options.hpp"

namespace mlqmc::engine {

/// A whole number, which is negative for a level below the one that the user gave.
int read_level(const Setting& level);

schema::Type estimator_keys();

/// Reads the "estimator" and the "statistics" of a study, for a problem with these outputs.
Options read_options(const Setting& study, const Problem& problem);

/// Fails unless the options tell a run when to stop.
void require_stopping_rule(const Setting& study, const Options& options);

}  // namespace mlqmc::engine
