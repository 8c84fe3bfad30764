// A plugin does not learn its scenario's name, so the "scenario" of matern's "heads" is settled here.
#pragma once

#include "engine/study/scenario_options.hpp"

namespace mlqmc::engine {

/// Leaves each table of heads in the problem of the one scenario that was measured. Throws
/// std::invalid_argument if that is not clear, or is not among the study's.
void assign_heads(const Setting& study, std::span<ScenarioRequest> requests);

}  // namespace mlqmc::engine
