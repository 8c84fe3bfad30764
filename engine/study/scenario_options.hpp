// A study's "scenarios".
#pragma once

#include "common/json/setting.hpp"
#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

schema::Type scenario_keys();

/// One scenario, or one value of a sweep.
struct ScenarioRequest {
  std::string name;
  std::optional<Series> sweep;  ///< As in Scenario.
  std::string parameters;       ///< The study's "problem" with the changes, as JSON.
  std::string hint;             ///< On a change that may be a slip, for when the plugin refuses those.
};

/// Empty if the study has none. Throws std::invalid_argument for bad input.
std::vector<ScenarioRequest> read_scenarios(const Setting& study);

/// The study's "scenarios" with each one's whole problem, as the plugin has filled it in.
Json filled_scenarios(std::span<const ScenarioRequest> requests, std::span<const std::string> parameters);

}  // namespace mlqmc::engine
