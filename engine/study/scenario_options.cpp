#include "engine/study/scenario_options.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "common/json/key_check.hpp"
#include "common/json/suggestion.hpp"
#include "engine/study/changes.hpp"

namespace mlqmc::engine {
namespace {

constexpr int kMostScenarios = 1000;
constexpr std::size_t kLongestScenarioName = 100;
/// The axis of a sweep whose values are not numbers.
constexpr const char* kPositionAxis = "position in the sweep";

schema::Type sweep_keys() {
  using namespace schema;
  const Type range =
      object({{"from", number(), "The first value.", kRequired},
              {"to", number(), "The last value.", kRequired},
              {"count", whole(2, kMostScenarios), "Of the values, which are evenly spaced.", kRequired}});
  return object({{"sweep", either({list(anything(), 1, kMostScenarios), range}), "The values.", kRequired}});
}

/// Empty unless the change is a sweep.
Json sweep_values(const Setting& change) {
  if (!change.json().is_object() || !change.json().contains("sweep")) return Json::array();
  const Setting sweep = check_keys(change, sweep_keys()).at("sweep");
  if (sweep.is_list()) {
    if (sweep.json().empty()) sweep.fail("needs at least one value");
    return sweep.json();
  }
  const double from = sweep.at("from").number();
  const double to = sweep.at("to").number();
  const int steps = sweep.at("count").integer() - 1;
  Json values = Json::array();
  // Rounding gives the numbers that a user would write: 0.3, and not 0.30000000000000004.
  for (int k = 0; k <= steps; ++k)
    values.push_back(parse_json(fmt::format("{:.15g}", std::lerp(from, to, static_cast<double>(k) / steps))));
  return values;
}

std::vector<double> sweep_coordinates(const Setting& change, const Json& values) {
  auto coordinates = values.get<std::vector<double>>();
  if (std::ranges::adjacent_find(coordinates, std::greater_equal()) != coordinates.end() &&
      std::ranges::adjacent_find(coordinates, std::less_equal()) != coordinates.end())
    change.fail("a sweep's numbers are the axis of a curve, so they must rise or fall throughout");
  return coordinates;
}

/// Its swept changes go in step. The first of them that has only numbers gives the axis.
std::optional<Series> read_sweep(const Setting& scenario, const std::string& name) {
  std::optional<Series> sweep;
  for (const auto& [path, value] : scenario.json().items()) {
    if (value.is_null()) continue;
    const Setting change = scenario.member(path);
    const Json values = sweep_values(change);
    if (values.empty()) continue;
    if (!sweep) {
      sweep = {name, std::vector<double>(values.size()), kPositionAxis};
      std::iota(sweep->coordinates.begin(), sweep->coordinates.end(), 0);
    }
    if (values.size() != sweep->coordinates.size()) {
      change.fail(fmt::format("the sweeps of one scenario go in step, so give this one {} values too",
                              sweep->coordinates.size()));
    }
    if (sweep->axis == kPositionAxis && std::ranges::all_of(values, &Json::is_number))
      sweep = {name, sweep_coordinates(change, values), path};
  }
  return sweep;
}

void check_scenario_name(const Setting& scenario, const std::string& name) {
  const auto is_refused = [](unsigned char c) {
    return c < ' ' || std::string_view("./\\[]`").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (name.empty() || name.size() > kLongestScenarioName || std::ranges::any_of(name, is_refused)) {
    scenario.fail(
        fmt::format("a scenario's name goes into those of outputs and files, so give it 1 to {} "
                    "characters, and no dot, slash, bracket or backtick",
                    kLongestScenarioName));
  }
}

void check_change_path(const Setting& change, const std::string& path, const Json& problem) {
  const std::string top = path.substr(0, path.find('.'));
  if (top == "problem") return;
  const std::array<std::string, 1> known{"problem"};
  change.fail(fmt::format("a scenario changes only the problem, so its paths begin with \"problem\"{}",
                          problem.contains(top) ? fmt::format("; did you mean \"problem.{}\"?", path)
                                                : suggest(top, known, "the first key is:")));
}

/// Empty unless the change adds an object on its way, or replaces a whole one.
std::string hint_on_change(const Json& study, const std::string& path, const Json& value) {
  const std::string missing = missing_key(study, path.substr(0, path.rfind('.')));
  if (!missing.empty()) return fmt::format("\n  Before the change {}, {}", path, missing);
  if (!value.is_object() || !missing_key(study, path).empty()) return "";
  return fmt::format("\n  The change {0} replaces that whole object. To change one key, write {0}.KEY.",
                     path);
}

/// `values` has what each sweep takes, by path.
ScenarioRequest apply_changes(const Setting& scenario, const Json& problem, const Json& values) {
  ScenarioRequest request;
  Json study{{"problem", problem}};
  for (const auto& [path, given] : scenario.json().items()) {
    const Setting change = scenario.member(path);
    const Json& value = values.contains(path) ? values[path] : given;
    check_change_path(change, path, problem);
    if (const std::string missing = missing_key(study, path); given.is_null() && !missing.empty())
      change.fail("null removes a key, but " + missing);
    if (request.hint.empty()) request.hint = hint_on_change(study, path, value);
    change.with_path([&, &own = path] { change_at_path(study, own, value); });
  }
  if (!study["problem"].is_object()) scenario.fail("its problem must be an object in braces");
  request.parameters = format_json(study["problem"]);
  return request;
}

void add_requests(const Setting& scenario, const std::string& name, const Json& problem,
                  std::vector<ScenarioRequest>& requests) {
  check_scenario_name(scenario, name);
  if (!scenario.json().is_object())
    scenario.fail(R"(must be an object of changes, such as {"problem.KEY": VALUE})");
  const std::optional<Series> sweep = read_sweep(scenario, name);
  std::vector<Json> values(sweep ? sweep->coordinates.size() : 1, Json::object());
  if (requests.size() + values.size() > kMostScenarios)
    scenario.fail(
        fmt::format("a study has at most {} scenarios, with each value of a sweep as one", kMostScenarios));
  for (const auto& [path, given] : scenario.json().items()) {
    const Json swept = given.is_null() ? Json::array() : sweep_values(scenario.member(path));
    for (std::size_t k = 0; k < swept.size(); ++k) values[k][path] = swept[k];
  }
  for (std::size_t k = 0; k < values.size(); ++k) {
    ScenarioRequest& request = requests.emplace_back(apply_changes(scenario, problem, values[k]));
    request.name = sweep ? point_name(name, k) : name;
    request.sweep = sweep;
  }
}

}  // namespace

schema::Type scenario_keys() {
  using namespace schema;
  return by_name(anything().called("an object of changes by path").with_rule(R"({"type": "object"})"),
                 "scenario");
}

std::vector<ScenarioRequest> read_scenarios(const Setting& study) {
  std::vector<ScenarioRequest> requests;
  const auto scenarios = study.find("scenarios");
  if (!scenarios) return requests;
  const Json problem = study.object_at("problem").json();
  for (const std::string& name : scenarios->keys())
    add_requests(scenarios->at(name), name, problem, requests);
  if (requests.empty()) scenarios->fail("needs at least one scenario");
  return requests;
}

Json filled_scenarios(std::span<const ScenarioRequest> requests, std::span<const std::string> parameters) {
  Json filled = Json::object();
  for (std::size_t k = 0; k < requests.size(); ++k) {
    const std::optional<Series>& sweep = requests[k].sweep;
    if (!sweep) {
      filled[requests[k].name]["problem"] = parse_json(parameters[k]);
      continue;
    }
    filled[sweep->name]["problem"]["sweep"].push_back(parse_json(parameters[k]));
    if (sweep->axis != kPositionAxis) filled[sweep->name][sweep->axis]["sweep"] = sweep->coordinates;
  }
  return filled;
}

}  // namespace mlqmc::engine
