#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/execution/threads.hpp"
#include "engine/results/document.hpp"
#include "engine/results/summary.hpp"
#include "engine/study/estimator_options.hpp"
#include "mlqmc/estimate.hpp"

namespace mlqmc {
namespace {

std::vector<OutputResult> output_results(const Plan& plan, std::span<const LevelSummary> levels) {
  std::vector<OutputResult> outputs;
  if (levels.empty()) return outputs;
  for (const Estimate& each : plan.estimates(levels)) {
    outputs.push_back({plan.description().outputs[outputs.size()], each.mean, each.std_error(),
                       each.bias ? each.bias_size() : kUnknown, each.rmse(), each.interval(),
                       each.output_variance});
  }
  return outputs;
}

/// A new tolerance of either kind replaces both old ones, or the looser old one would still count.
Json with_settings(Json study, const Settings& settings) {
  Json changes = settings.estimator.empty() ? Json::object() : parse_json(settings.estimator);
  if (!changes.is_object()) throw std::invalid_argument("estimator: must be a JSON object");
  for (const auto& [key, value] :
       {std::pair{"tolerance", settings.tolerance}, {"relative_tolerance", settings.relative_tolerance}}) {
    if (value != 0) changes[key] = value;
  }
  if (changes.contains("tolerance") || changes.contains("relative_tolerance")) {
    for (const char* key : {"tolerance", "relative_tolerance"}) study["estimator"].erase(key);
  }
  study["estimator"].update(changes);
  return study;
}

bool share_samples(const Options& a, const Options& b) {
  return a.seed == b.seed && a.method == b.method && a.scramble == b.scramble &&
         a.randomizations == b.randomizations;
}

}  // namespace

struct Estimation::State {
  explicit State(Study opened)
      : study(std::move(opened)), estimator(*study.instance.problem, study.plan, [this](const Progress& now) {
          return !progress ||
                 progress({now.seconds, now.step.key.level, output_results(study.plan, now.levels)});
        }) {}

  void apply(const Settings& settings) {
    const Setting document(with_settings(study.document.json(), settings), "");
    Plan plan(*study.instance.problem,
              read_options(document.at("estimator"), study.plan.description().outputs),
              available_resources().memory_bytes);
    require_stopping_rule(document, plan.options());
    if (has_run && !share_samples(plan.options(), study.plan.options())) {
      throw std::invalid_argument(
          "estimator: the samples so far are of another seed, method, scramble or randomizations; start a "
          "new estimation");
    }

    study.plan = std::move(plan);
    study.document = document;
    progress = settings.progress;
  }

  Study study;
  Estimator estimator;
  std::function<bool(const RunProgress&)> progress;
  bool has_run = false;
};

Estimation::Estimation(std::unique_ptr<State> state) : state_(std::move(state)) {}

Estimation::Estimation(std::unique_ptr<Problem> problem) {
  if (!problem) throw std::invalid_argument("an estimation needs a problem");
  Plan plan(*problem, {}, available_resources().memory_bytes);
  state_ = std::make_unique<State>(
      Study{{std::move(problem)}, std::move(plan), Setting({{"estimator", Json::object()}}, "")});
}

Estimation Estimation::from_file(const std::filesystem::path& study) {
  try {
    return Estimation(std::make_unique<State>(
        open_study(read_study(study, {}), study.parent_path(), available_resources())));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(study.string() + ": " + error.what());
  }
}

Estimation Estimation::from_json(const std::string& study, const std::filesystem::path& folder) {
  return Estimation(std::make_unique<State>(open_study(parse_json(study), folder, available_resources())));
}

Estimation::Estimation(Estimation&&) noexcept = default;
Estimation& Estimation::operator=(Estimation&&) noexcept = default;
Estimation::~Estimation() = default;

Result Estimation::run(const Settings& settings) {
  state_->apply(settings);
  Outcome outcome;
  with_threads(
      settings.threads == 0 ? available_resources().threads : std::min<std::size_t>(settings.threads, 4096),
      [&] { outcome = state_->estimator.run(); });
  state_->progress = {};
  state_->has_run = true;

  if (outcome.exception) std::rethrow_exception(outcome.exception);

  const Plan& plan = state_->study.plan;
  const Json document = run_document(state_->study, outcome);
  Result result{document["status"], output_results(plan, outcome.levels), document["warnings"],
                result_summary(document), format_json(document)};
  for (std::size_t k = result.outputs.size(); k < plan.description().outputs.size(); ++k) {
    result.outputs.push_back({plan.description().outputs[k],
                              kUnknown,
                              kUnknown,
                              kUnknown,
                              kUnknown,
                              {kUnknown, kUnknown},
                              kUnknown});
  }
  return result;
}

}  // namespace mlqmc
