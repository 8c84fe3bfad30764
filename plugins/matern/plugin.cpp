#include <nlohmann/json.hpp>

#include "common/migrations/migrations.hpp"
#include "details.hpp"
#include "noise.hpp"
#include "parameters.hpp"
#include "plugins/help/shipped_plugin.hpp"
#include "plugins/readers/foreign_words.hpp"
#include "problems/diffusion/problem.hpp"

namespace {

mlqmc::Instance create(const mlqmc::Setup& setup) {
  mlqmc::Json given = mlqmc::parse_json(setup.parameters);
  std::optional<mlqmc::FieldMethodKind> method;
  if (!setup.resumed_parameters.empty()) {
    mlqmc::Json earlier = mlqmc::parse_json(setup.resumed_parameters);
    mlqmc::migrations::update_matern_problem(earlier);
    mlqmc::migrations::keep_matern_discretization(given, earlier);
    method = mlqmc::used_method({earlier, "the checkpoint's problem"});
  }
  const auto problem = mlqmc::check_keys({given, "problem"}, mlqmc::matern_keys(), mlqmc::foreign_words());
  mlqmc::DiffusionParameters parameters = mlqmc::read_parameters(problem, setup, method);
  std::string details = mlqmc::problem_details(parameters);
  return {mlqmc::make_diffusion_problem(std::move(parameters), setup.memory_bytes), problem.json_text(),
          std::move(details)};
}

}  // namespace

MLQMC_SHIPPED_PLUGIN("matern", create, mlqmc::matern_keys(),
                     "Diffusion through a lognormal Matérn coefficient, on a box or on your own mesh.")
