#include "engine/study/scenario_instance.hpp"

#include <nlohmann/json.hpp>

#include "engine/plugin/plugin_problem.hpp"
#include "engine/scenarios/scenario_problem.hpp"
#include "engine/study/measured_scenario.hpp"

namespace mlqmc::engine {
namespace {

/// Empty if the study names another plugin, which could not read them.
std::vector<ScenarioRequest> resumed_scenarios(const std::string& resumed_study, const Setting& study) {
  if (resumed_study.empty()) return {};
  const Setting earlier = Setting::parse(resumed_study, "");
  if (earlier.at("plugin").json() != study.at("plugin").json()) return {};
  return read_scenarios(earlier);
}

/// If the plugin refuses them, each is created alone, to name the one at fault.
std::vector<Instance> instantiate_or_blame(const mlqmc_plugin& plugin,
                                           std::span<const ScenarioRequest> requests,
                                           std::span<const Setup> setups) {
  try {
    return instantiate_scenarios(plugin, setups);
  } catch (const std::invalid_argument&) {
    for (std::size_t k = 0; k < setups.size(); ++k) {
      try {
        instantiate(plugin, setups[k]);
      } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(scenario_prefix(requests[k].name) + error.what() + requests[k].hint);
      }
    }
    throw;
  }
}

}  // namespace

Instance instantiate_study_scenarios(const mlqmc_plugin& plugin, const Setting& study, const Setup& common,
                                     const std::string& resumed_study) {
  std::vector<ScenarioRequest> requests = read_scenarios(study);
  assign_heads(study, requests);
  const std::vector<ScenarioRequest> resumed = resumed_scenarios(resumed_study, study);
  std::vector<Setup> setups;
  for (const ScenarioRequest& request : requests) {
    Setup& setup = setups.emplace_back(common);
    setup.parameters = request.parameters;
    const auto earlier = std::ranges::find(resumed, request.name, &ScenarioRequest::name);
    setup.resumed_parameters = earlier == resumed.end() ? "" : earlier->parameters;
    if (!common.work_folder.empty()) setup.work_folder /= request.name;
  }
  std::vector<Instance> instances = instantiate_or_blame(plugin, requests, setups);

  std::vector<Scenario> scenarios;
  std::vector<std::string> parameters;
  Json details = Json::object();
  for (std::size_t k = 0; k < instances.size(); ++k) {
    require_json(instances[k]);
    scenarios.emplace_back(requests[k].name, std::move(instances[k].problem), requests[k].sweep);
    parameters.push_back(instances[k].parameters);
    // Those of the first stand for all that have the same.
    const Json own = parse_json(instances[k].details);
    if (k == 0 && own.is_object()) details = own;
    if (instances[k].details == instances[0].details || !own.is_object()) continue;
    for (const auto& [key, value] : own.items()) {
      if (!details.contains(key) || details[key] != value) details[requests[k].name + '.' + key] = value;
    }
  }
  return {std::make_unique<ScenarioProblem>(std::move(scenarios), common.memory_bytes, common.work_folder),
          format_json(filled_scenarios(requests, parameters)), format_json(details),
          instances.front().incidental_keys};
}

}  // namespace mlqmc::engine
