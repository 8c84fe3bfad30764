// Decay at a random rate: y' = -k y and y(0) = 1, with k = 1 + spread · x for a standard normal x.
// The answer is E[y(1)] = exp(spread² / 2 - 1).
#include <mlqmc/model.hpp>
#include <mlqmc/plugin.hpp>
#include <nlohmann/json.hpp>

namespace {

mlqmc::Instance create(const mlqmc::Setup& setup) {
  nlohmann::json parameters{{"spread", 0.5}};
  const auto given = nlohmann::json::parse(setup.parameters);
  for (const auto& [key, value] : given.items()) {
    if (!parameters.contains(key) || !value.is_number())
      throw std::invalid_argument("problem." + key + ": the only parameter is the number \"spread\"");
    parameters[key] = value;
  }

  // Your simulation goes here. Each level should about halve its error.
  const auto simulate = [spread = parameters["spread"].get<double>()](int level, std::span<const double> x) {
    const int steps = 4 << level;
    double y = 1;
    for (int step = 0; step < steps; ++step) y -= (1 + spread * x[0]) * y / steps;
    return y;
  };
  return {mlqmc::make_problem(simulate, {.inputs = {1}, .levels = 20, .outputs = {"y"}, .seconds = {5e-8}}),
          parameters.dump()};
}

}  // namespace

MLQMC_PLUGIN("my_plugin", create,
             "Decay at a random rate.\n\nspread = 0.5   The rate's standard deviation.\n")
