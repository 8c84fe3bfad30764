#include <nlohmann/json.hpp>

#include "common/migrations/migrations.hpp"
#include "details.hpp"
#include "noise.hpp"
#include "parameters.hpp"
#include "plugins/help/shipped_plugin.hpp"
#include "plugins/readers/foreign_words.hpp"
#include "problems/diffusion/problem.hpp"
#include "scenarios.hpp"

namespace {

/// A checkpoint's method comes before `method`, and the study's own choice before both.
mlqmc::MaternScenario read_scenario(const mlqmc::Setup& setup, std::optional<mlqmc::FieldMethodKind> method) {
  mlqmc::Json given = mlqmc::parse_json(setup.parameters);
  if (!setup.resumed_parameters.empty()) {
    mlqmc::Json earlier = mlqmc::parse_json(setup.resumed_parameters);
    mlqmc::migrations::update_matern_problem(earlier);
    mlqmc::migrations::keep_matern_discretization(given, earlier);
    method = mlqmc::used_method({earlier, "the checkpoint's problem"});
  }
  const auto problem = mlqmc::check_keys({given, "problem"}, mlqmc::matern_keys(), mlqmc::foreign_words());
  return {problem, mlqmc::read_parameters(problem, setup, method)};
}

std::vector<mlqmc::Instance> create(std::span<const mlqmc::Setup> setups) {
  std::vector<mlqmc::MaternScenario> scenarios;
  for (const mlqmc::Setup& setup : setups) scenarios.push_back(read_scenario(setup, std::nullopt));
  mlqmc::share_fields(
      scenarios, [&](std::size_t k) { return read_scenario(setups[k], mlqmc::FieldMethodKind::kSpectral); });
  std::vector<mlqmc::Instance> instances;
  for (auto& [problem, parameters] : scenarios) {
    std::string details = mlqmc::problem_details(parameters);
    instances.push_back({mlqmc::make_diffusion_problem(std::move(parameters), setups[0].memory_bytes),
                         problem.json_text(), std::move(details)});
  }
  return instances;
}

}  // namespace

MLQMC_SHIPPED_PLUGIN("matern", create, mlqmc::matern_keys(),
                     "Diffusion through a lognormal Matérn coefficient, on a box or on your own mesh.")
