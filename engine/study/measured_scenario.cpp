#include "engine/study/measured_scenario.hpp"

#include <fmt/core.h>

#include <map>
#include <nlohmann/json.hpp>

#include "common/json/suggestion.hpp"

namespace mlqmc::engine {
namespace {

/// Null if there is none. The plugin refuses values of the wrong type.
Json heads_key(const Json& problem, const char* key) {
  const bool has_heads = problem.contains("heads") && problem["heads"].is_object();
  return has_heads ? problem["heads"].value(key, Json()) : Json();
}

void require_scenario(const std::string& name, std::span<const ScenarioRequest> requests) {
  if (std::ranges::count(requests, name, &ScenarioRequest::name) > 0) return;
  std::vector<std::string> names;
  std::ranges::transform(requests, std::back_inserter(names), &ScenarioRequest::name);
  throw std::invalid_argument(fmt::format(
      "problem.heads.scenario: no scenario named \"{}\"{}", name,
      names.empty() ? "; the study has none, so remove this" : suggest(name, names, "the study has:")));
}

}  // namespace

void assign_heads(const Setting& study, std::span<ScenarioRequest> requests) {
  if (study.at("plugin").json() != "matern") return;
  if (const Json name = heads_key(study.object_at("problem").json(), "scenario"); name.is_string())
    require_scenario(name, requests);
  std::map<std::string, std::string> readers;
  for (ScenarioRequest& request : requests) {
    Json problem = parse_json(request.parameters);
    if (heads_key(problem, "file").is_null()) continue;
    if (const Json name = heads_key(problem, "scenario"); name.is_string() && name != request.name) {
      require_scenario(name, requests);
      problem.erase("heads");
      request.parameters = format_json(problem);
      continue;
    }
    const std::string table = heads_key(problem, "file").dump() + heads_key(problem, "columns").dump();
    if (const auto [first, is_new] = readers.try_emplace(table, request.name); !is_new) {
      throw std::invalid_argument(fmt::format(
          R"(problem.heads: the scenarios "{0}" and "{1}" both have these heads; name the one that was measured, as in "scenario": "{0}")",
          first->second, request.name));
    }
  }
}

}  // namespace mlqmc::engine
