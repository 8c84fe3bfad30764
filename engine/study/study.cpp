#include "engine/study/study.hpp"

#include <fmt/core.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "common/json/key_check.hpp"
#include "common/migrations/migrations.hpp"
#include "engine/execution/memory_limit.hpp"
#include "engine/plugin/loader.hpp"
#include "engine/plugin/plugin_problem.hpp"
#include "engine/study/changes.hpp"
#include "engine/study/correlation_options.hpp"
#include "engine/study/estimator_options.hpp"
#include "engine/study/label_options.hpp"
#include "engine/study/layers.hpp"
#include "engine/study/measured_scenario.hpp"
#include "engine/study/measurement_options.hpp"
#include "engine/study/scenario_instance.hpp"
#include "engine/study/scenario_options.hpp"
#include "engine/study/statistic_options.hpp"

namespace mlqmc::engine {
namespace {

constexpr std::size_t kMaxStudyBytes = 1 << 20;

std::string contents_of(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  if (!stream || std::filesystem::is_directory(file))
    throw std::invalid_argument("cannot read this file; check its name");
  std::string contents(kMaxStudyBytes + 1, '\0');
  contents.resize(stream.read(contents.data(), std::ssize(contents)).gcount());
  if (contents.size() > kMaxStudyBytes)
    throw std::invalid_argument("a study is at most 1 MB; is this the right file?");
  return contents;
}

void apply(const std::string& change, Json& study) {
  const std::size_t equals = change.find('=');
  if (equals == std::string::npos || equals == 0) {
    throw std::invalid_argument(
        fmt::format("--set {}: write it as PATH=VALUE, such as estimator.seed=3", change));
  }
  const std::string value = change.substr(equals + 1);
  const bool structured = value.starts_with('{') || value.starts_with('[');
  try {
    change_at_path(study, change.substr(0, equals),
                   structured || Json::accept(value) ? parse_json(value) : Json(value));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("--set {}: {}", change, error.what()));
  }
}

Instance instantiate_study(const mlqmc_plugin& plugin, const Setup& setup, const Setting& study,
                           const std::string& resumed_study) {
  if (study.find("scenarios")) return instantiate_study_scenarios(plugin, study, setup, resumed_study);
  assign_heads(study, {});
  Instance instance = instantiate(plugin, setup);
  require_json(instance);
  return instance;
}

/// A problem may take much memory before it can say what its levels cost, so the study's limit holds already.
Instance instantiate_within_limit(const mlqmc_plugin& plugin, Setup setup, const Setting& study,
                                  const std::string& resumed_study) {
  const auto estimator = study.find("estimator");
  const auto given = estimator ? estimator->find("max_memory_gb") : std::nullopt;
  if (!given) return instantiate_study(plugin, setup, study, resumed_study);
  setup.memory_bytes = std::min(setup.memory_bytes, given->number() * 1e9);
  try {
    const MemoryLimit limit(given->number());
    return instantiate_study(plugin, setup, study, resumed_study);
  } catch (const std::bad_alloc&) {
    given->fail(fmt::format(
        "setting up the problem does not fit in {:.3g} GB of memory; use a coarser level 0 or fewer outputs, "
        "or raise this limit",
        setup.memory_bytes / 1e9));
  }
}

}  // namespace

schema::Type study_keys() {
  using namespace schema;
  return object(
      {{"plugin", text().with_rule(R"({"examples": ["command", "matern", "sde", "umbridge"]})"),
        "The simulation: the name of a plugin, or the path of a shared library.", kRequired},
       {"problem", anything().called("an object in braces").with_rule(R"({"type": "object"})"),
        "The plugin's parameters."},
       {"scenarios", scenario_keys(),
        R"(Variants that each sample runs on the same random event, by name. Each has changes as for --set, and a value may be {"sweep": [...]}.)"},
       {"derived", by_name(text()),
        "Further outputs, by name: expressions of one sample's outputs and named inputs."},
       {"correlations", correlation_keys(),
        "Pairs of named inputs, each with the correlation of their normal scores."},
       {"measurements", measurement_keys(),
        "Measured values of outputs, by name. Every answer is conditional on them."},
       {"statistics", by_name(statistic_keys()),
        "Probabilities, quantiles and spreads of the outputs, by name."},
       {"estimator", estimator_keys(), "The accuracy, the method and the limits."},
       {"title", text(), "Heads the report and the summary."},
       {"labels", label_keys(),
        "Words and units for the report, by the name of an output, series, statistic, map, input, scenario "
        "or axis. The answers follow their order."}});
}

Json read_study(const std::filesystem::path& file, std::span<const std::string> changes) {
  Json study = parse_json(contents_of(file));
  if (!study.is_object())
    throw std::invalid_argument("a study is an object with \"plugin\", \"problem\" and \"estimator\"");
  for (const std::string& change : changes) apply(change, study);
  return study;
}

bool Study::is_mean_only(const std::string& output) const {
  return std::ranges::count(plan.declared().mean_only, output) > 0;
}

void require_distributions(const Study& study, std::span<const StatisticRequest> statistics) {
  for (const StatisticRequest& request : statistics) {
    if (request.statistic->needs_only_means()) continue;
    if (const auto events = study.plan.events_of(request.outputs()); events.size() > 1) {
      throw std::invalid_argument(
          fmt::format("statistics.{}.of: {}. This statistic needs it; ask for means, or for a ratio of them",
                      request.entry, unshared_events(events)));
    }
    for (const std::size_t place : request.outputs()) {
      const std::string& output = study.plan.description().outputs[place];
      if (!study.is_mean_only(output)) continue;
      throw std::invalid_argument(
          fmt::format("statistics.{}.of: the plugin smooths \"{}\", which keeps its mean but not its "
                      "distribution; take the statistic of another output",
                      request.entry, output));
    }
  }
}

std::string resumed_parameters(const std::string& resumed_study, const Json& study) {
  if (resumed_study.empty()) return "";
  const Setting earlier = Setting::parse(resumed_study, "");
  const bool same_plugin = study.contains("plugin") && study["plugin"] == earlier.at("plugin").json();
  return same_plugin ? earlier.object_at("problem").json_text() : "";
}

Study open_study(Json document, const std::filesystem::path& folder, const Resources& resources,
                 const RunContext& context) {
  if (document.is_object()) document.erase("$schema");  // It is for editors.
  const Setting asked = check_keys({document, ""}, study_keys());
  const mlqmc_plugin& plugin = load_plugin(asked.at("plugin").text(), folder);
  const double heap_before = heap_bytes();
  Instance instance =
      instantiate_within_limit(plugin,
                               {asked.object_at("problem").json_text(), folder, resources.threads,
                                resources.memory_bytes, resumed_parameters(context.resumed_study, document),
                                context.work_folder, context.resuming, context.interrupted},
                               asked, context.resumed_study);
  const double problem_bytes = std::max(heap_bytes() - heap_before, 0.0);
  document[asked.find("scenarios") ? "scenarios" : "problem"] = parse_json(instance.parameters);
  if (!context.resumed_study.empty()) migrations::keep_estimator(document, parse_json(context.resumed_study));
  const Setting filled(std::move(document), "");
  std::shared_ptr<Problem> base = std::move(instance.problem);
  instance.problem = add_layers(base, filled);
  Options options = read_options(filled, *instance.problem);
  Plan plan(*instance.problem, std::move(options), resources.memory_bytes, problem_bytes);
  Study study{std::move(instance), std::move(plan),       filled, asked.json_text(), problem_bytes,
              std::move(base),     resources.memory_bytes};
  require_distributions(study, study.plan.options().statistics);
  return study;
}

}  // namespace mlqmc::engine
