#include "engine/study/layers.hpp"

#include <nlohmann/json.hpp>

#include "engine/layers/derived.hpp"
#include "engine/layers/layer.hpp"
#include "engine/layers/mixed_inputs.hpp"
#include "engine/scenarios/scenario_problem.hpp"
#include "engine/study/correlation_options.hpp"
#include "engine/study/input_groups.hpp"
#include "engine/study/measurement_options.hpp"
#include "engine/study/statistic_options.hpp"

namespace mlqmc::engine {
namespace {

std::vector<InputName> inputs_for_expressions(const Problem& base) {
  const auto* scenarios = dynamic_cast<const ScenarioProblem*>(&base);
  return scenarios != nullptr ? scenarios->input_names() : input_names_of(declarations_of(base));
}

std::unique_ptr<Problem> add_mixing(std::unique_ptr<Problem> problem, const Setting& study) {
  const auto statistics = study.find("statistics");
  if (!statistics || mixing_settings(statistics->json()).empty()) return problem;
  if (weighting_of(*problem).conditioning)
    statistics->fail(
        "Sobol' indices need independent inputs, and measurements make them dependent; ask for the indices "
        "in a study without measurements");
  Mixing mixing = mixing_of(*problem);
  read_statistics(*statistics, mixing);
  if (const auto correlations = study.find("correlations"))
    require_correlated_together(*correlations, mixing);
  return mix_inputs(std::move(problem), std::move(mixing));
}

}  // namespace

std::unique_ptr<Problem> add_layers(const std::shared_ptr<Problem>& base, const Setting& study) {
  // From the inside out.
  std::unique_ptr<Problem> problem = std::make_unique<Layer>(base);
  if (const auto derived = study.find("derived"))
    problem = with_derived_outputs(std::move(problem), *derived, inputs_for_expressions(*base));
  problem = add_correlations(std::move(problem), study);
  return add_mixing(add_measurements(std::move(problem), study), study);
}

Json layer_settings(const Json& study) {
  Json settings = Json::object();
  for (const char* key : {"scenarios", "derived", "correlations", "measurements"}) {
    if (study.contains(key) && !study[key].is_null()) settings[key] = study[key];
  }
  if (Json indices = mixing_settings(study.value("statistics", Json())); !indices.empty())
    settings["sobol_indices"] = std::move(indices);
  return settings;
}

}  // namespace mlqmc::engine
