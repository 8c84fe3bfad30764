#include <nlohmann/json.hpp>

#include "common/migrations/migrations.hpp"
#include "details.hpp"
#include "noise.hpp"
#include "parameters.hpp"
#include "plugins/help/shipped_plugin.hpp"
#include "plugins/readers/foreign_words.hpp"
#include "problems/diffusion/problem.hpp"

namespace mlqmc::plugins {
namespace {

Instance create(const Setup& setup) {
  Json given = parse_json(setup.parameters);
  std::optional<FieldMethodKind> method;
  if (!setup.resumed_parameters.empty()) {
    Json earlier = parse_json(setup.resumed_parameters);
    migrations::update_matern_problem(earlier);
    migrations::keep_matern_discretization(given, earlier);
    method = used_method({earlier, "the checkpoint's problem"});
  }
  const auto problem = check_keys({given, "problem"}, matern_keys(), foreign_words());
  DiffusionParameters parameters = read_parameters(problem, setup, method);
  std::string details = problem_details(parameters);
  return {make_diffusion_problem(std::move(parameters), setup.memory_bytes), problem.json_text(),
          std::move(details)};
}

}  // namespace
}  // namespace mlqmc::plugins

MLQMC_SHIPPED_PLUGIN("matern", mlqmc::plugins::create, mlqmc::plugins::matern_keys(),
                     "Diffusion through a lognormal Matérn coefficient, on a box or on your own mesh.")
