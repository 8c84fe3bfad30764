// The description and the declarations of all scenarios together.
#pragma once

#include "engine/scenarios/scenario.hpp"

namespace mlqmc::engine {

struct CombinedScenarios {
  Description description;
  Declarations declared;  ///< Without its functions.
};

/// Also sets each scenario's places. Throws std::invalid_argument for scenarios that cannot go together.
///
/// - The outputs are SCENARIO.NAME. A sweep makes the series SWEEP.NAME of each that is not in a series
/// itself.
/// - The named inputs are those of any scenario, each once.
/// - The levels are those that all have. Each step between them refines as little as the least of theirs.
CombinedScenarios combine_scenarios(std::span<Scenario> scenarios);

}  // namespace mlqmc::engine
