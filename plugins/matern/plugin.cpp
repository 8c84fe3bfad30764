#include "mlqmc/plugin.hpp"

#include "details.hpp"
#include "parameters.hpp"
#include "problems/diffusion/problem.hpp"

namespace {

mlqmc::Instance create(const mlqmc::Setup& setup) {
  const auto problem = mlqmc::Setting::parse(setup.parameters, "problem");
  mlqmc::DiffusionParameters parameters = mlqmc::read_parameters(problem, setup.folder);
  std::string details = mlqmc::mesh_details(parameters.meshes->mesh(0).domain);
  return {mlqmc::make_diffusion_problem(std::move(parameters)), problem.json_text(), std::move(details)};
}

}  // namespace

MLQMC_PLUGIN("matern", create)
