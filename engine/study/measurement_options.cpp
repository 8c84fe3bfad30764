#include "engine/study/measurement_options.hpp"

#include <fmt/core.h>

#include "common/json/key_check.hpp"
#include "common/json/suggestion.hpp"
#include "engine/posterior/conditioned_problem.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

std::vector<Measurement> read_measurements(const Setting& given, std::span<const std::string> outputs) {
  const Setting entries = check_keys(given, measurement_keys());
  std::vector<Measurement> measurements;
  for (const std::string& name : entries.keys()) {
    const Setting entry = entries.at(name);
    if (std::ranges::count(outputs, name) == 0) {
      if (std::ranges::count(outputs, point_name(name, 0)) > 0)
        entry.fail(fmt::format("this is a series; name each point that was measured, as in \"{}\"",
                               point_name(name, 0)));
      entries.fail(fmt::format("no output named \"{}\"{}", name,
                               suggest(name, collapse_series(outputs), "the outputs are:")));
    }
    measurements.push_back({name, entry.at("value").number(), entry.at("error").number()});
  }
  return measurements;
}

}  // namespace

schema::Type measurement_keys() {
  using namespace schema;
  return by_name(
      object({{"value", number(), "What was measured.", kRequired},
              {"error", positive(),
               "The standard deviation of its error, which should include the model's own.", kRequired}}));
}

std::unique_ptr<Problem> add_measurements(std::unique_ptr<Problem> problem, const Setting& study) {
  std::vector<Measurement> measurements;
  if (const auto given = study.find("measurements"))
    measurements = read_measurements(*given, problem->describe().outputs);
  if (measurements.empty() && declarations_of(*problem).measurements.empty()) return problem;
  return with_measurements(std::move(problem), std::move(measurements));
}

}  // namespace mlqmc::engine
