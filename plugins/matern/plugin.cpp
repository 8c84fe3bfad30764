#include <nlohmann/json.hpp>

#include "common/migrations/migrations.hpp"
#include "details.hpp"
#include "noise.hpp"
#include "observed_parameters.hpp"
#include "parameters.hpp"
#include "plugins/help/shipped_plugin.hpp"
#include "plugins/readers/foreign_words.hpp"
#include "problems/diffusion/problem.hpp"
#include "scenarios.hpp"

namespace mlqmc::plugins {
namespace {

/// A checkpoint's method comes before `method`, and the study's own choice before both.
MaternScenario read_scenario(const Setup& setup, std::optional<FieldMethodKind> method) {
  Json given = parse_json(setup.parameters);
  if (!setup.resumed_parameters.empty()) {
    Json earlier = parse_json(setup.resumed_parameters);
    migrations::update_matern_problem(earlier);
    migrations::keep_matern_discretization(given, earlier);
    method = used_method({earlier, "the checkpoint's problem"});
  }
  const auto problem = check_keys({given, "problem"}, matern_keys(), foreign_words());
  return {problem, read_parameters(problem, setup, method)};
}

std::vector<Instance> create(std::span<const Setup> setups) {
  std::vector<MaternScenario> scenarios;
  for (const Setup& setup : setups) scenarios.push_back(read_scenario(setup, std::nullopt));
  share_fields(scenarios,
               [&](std::size_t k) { return read_scenario(setups[k], FieldMethodKind::kSpectral); });
  add_observed_parameters(scenarios);
  std::vector<Instance> instances;
  for (auto& [problem, parameters] : scenarios) {
    std::string details = problem_details(parameters);
    instances.push_back({make_diffusion_problem(std::move(parameters), setups[0].memory_bytes),
                         problem.json_text(),
                         std::move(details),
                         {"maps"}});
  }
  return instances;
}

}  // namespace
}  // namespace mlqmc::plugins

MLQMC_SHIPPED_PLUGIN("matern", mlqmc::plugins::create, mlqmc::plugins::matern_keys(),
                     "Diffusion through a lognormal Matérn coefficient, on a box or on your own mesh.")
