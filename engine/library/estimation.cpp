#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/checkpoint/store.hpp"
#include "engine/execution/threads.hpp"
#include "engine/library/progress_report.hpp"
#include "engine/library/public_results.hpp"
#include "engine/library/study_changes.hpp"
#include "engine/report/page.hpp"
#include "engine/results/plugin_warnings.hpp"
#include "engine/results/summary.hpp"
#include "engine/run/run_folder.hpp"
#include "engine/study/estimator_options.hpp"
#include "engine/study/label_options.hpp"
#include "engine/study/layers.hpp"
#include "engine/study/rare_events.hpp"
#include "mlqmc/estimate.hpp"

namespace mlqmc {
namespace {

constexpr int kDefaultConvergenceLevel = 3;
constexpr std::size_t kMostThreads = 4096;

bool share_samples(const Options& a, const Options& b) {
  return a.seed == b.seed && a.method == b.method && a.points == b.points && a.scramble == b.scramble &&
         a.antithetic == b.antithetic && a.randomizations == b.randomizations;
}

void on_threads(const Settings& settings, const std::function<void()>& work) {
  with_threads(
      settings.threads == 0 ? available_resources().threads : std::min(settings.threads, kMostThreads), work);
}

}  // namespace

struct Estimation::State {
  explicit State(Study opened, const std::optional<std::filesystem::path>& folder = {})
      : study(std::move(opened)) {
    if (folder) study_folder = std::filesystem::current_path() / *folder;
    start_estimator();
  }

  void start_estimator() {
    estimator = std::make_unique<Estimator>(*study.instance.problem, study.plan,
                                            [this](const Progress& now) { return go_on(now); });
  }

  /// Takes a changed study, with new layers if it asks for others. Nothing changes if it throws.
  void change_study(Json changed) {
    const Setting document(std::move(changed), "");
    if (layer_settings(document.json()) == layer_settings(study.document.json())) {
      check_statistics(study, document);
      study.document = document;
      return;
    }
    if (has_run) {
      throw std::invalid_argument(
          "this changes what each sample evaluates, so the samples so far cannot serve; start a new "
          "estimation");
    }
    Study layered = with_new_layers(study, document);
    estimator.reset();
    study = std::move(layered);
    start_estimator();
  }

  [[nodiscard]] bool go_on(const Progress& now) {
    return !progress || progress(report.update(study.plan, now));
  }

  void apply(const Settings& settings, bool needs_stopping_rule) {
    study.memory_bytes = available_resources().memory_bytes;
    if (!has_run) {
      estimator.reset();
      forget_rare_events(study);
      start_estimator();
    }
    const Setting document(with_settings(study.document.json(), settings), "");
    Plan plan(*study.instance.problem, read_options(document, *study.instance.problem), study.memory_bytes,
              study.problem_bytes);
    check_labels(document, plan);
    if (needs_stopping_rule) require_stopping_rule(document, plan.options());
    if (has_run && !share_samples(plan.options(), study.plan.options())) {
      throw std::invalid_argument(
          "estimator: the samples so far are of another seed, method, points, scramble, antithetic or "
          "randomizations; start a new estimation");
    }
    if (has_run && document.json()["estimator"].value("rare_events", Json()) !=
                       study.document.json()["estimator"].value("rare_events", Json()))
      throw std::invalid_argument(
          "estimator.rare_events: the samples so far are of another law; start a new estimation");
    if (has_run && plan.options().save_samples && !study.plan.options().save_samples)
      throw std::invalid_argument(
          "estimator.save_samples: the samples so far were not saved; start a new estimation");

    study.plan = std::move(plan);
    study.document = document;
    study.as_written = format_json(with_settings(parse_json(study.as_written), settings));
  }

  /// The first run settles which events are rare.
  void prepare_sampling(const Settings& settings, bool resumes) {
    if (!has_run) {
      const auto checkpoint = resumes ? find_checkpoint(output) : std::nullopt;
      on_threads(settings, [&] { aim_at_rare_events(study, checkpoint ? checkpoint->identity.filled : ""); });
      start_estimator();
    }
    const auto save = [this](const SampleRange& range, const RangeResult& result) {
      save_samples(range, result, study.plan.shown_outputs().size(),
                   estimator->state().records().at(range.key).samples(), samples[range.key]);
    };
    estimator->set_sample_sink(study.plan.options().save_samples ? save : SampleSink());
  }

  /// Calls `sample` with the settings' threads and progress function.
  void observed(const Settings& settings, const std::function<void()>& sample) {
    progress = settings.progress;
    report = {};
    on_threads(settings, sample);
    progress = {};
  }

  /// The checkpoint carries the samples from one run to the next, so each run has an estimator of its own.
  Result sample_into_folder(const Settings& settings, const std::function<Outcome(RunFolder&)>& sample) {
    std::optional<RunFolder> folder;
    Estimator own(*study.instance.problem, study.plan, [&](const Progress& now) {
      folder->check_checkpoints();
      return go_on(now);
    });
    folder.emplace(OutputFolder(output), output.filename(), study, identify(study, study_folder.value_or("")),
                   own, [](const std::string& /*note*/) {});
    Outcome outcome;
    Json document;
    observed(settings, [&] {
      outcome = sample(*folder);
      // Ctrl-C also ends a function or a program that is being evaluated, which is no failure of it.
      if (outcome.ending == Ending::kFailed && !go_on({.levels = outcome.levels, .seconds = outcome.seconds}))
        outcome.ending = Ending::kInterrupted;
      document = folder->write_result(outcome);
    });
    if (outcome.exception) std::rethrow_exception(outcome.exception);
    folder->check_written();
    return conclude(outcome, std::move(document));
  }

  Result conclude(const Outcome& outcome, Json document) {
    Result result{document["status"], output_results(study.plan, outcome.levels), document["warnings"],
                  result_summary(document), format_json(document)};
    const std::span<const std::string> names = study.plan.shown_outputs();
    for (std::size_t k = result.outputs.size(); k < names.size(); ++k)
      result.outputs.push_back(
          {names[k], kUnknown, kUnknown, kUnknown, kUnknown, {kUnknown, kUnknown}, kUnknown});
    for (OutputResult& each : result.outputs)
      each.variance = number_or_unknown(document["outputs"][each.name]["variance"]);
    last_document = std::move(document);
    return result;
  }

  Study study;
  std::optional<std::filesystem::path> study_folder;  ///< None for a program's own problem.
  std::filesystem::path output;                       ///< Empty if no files are written.
  bool resume = false;
  std::unique_ptr<Estimator> estimator;
  std::function<bool(const RunProgress&)> progress;
  ProgressReport report;
  bool has_run = false;
  std::optional<Json> last_document;
  std::map<LevelKey, LevelSamples> samples;
};

Estimation::Estimation(std::unique_ptr<State> state) : state_(std::move(state)) {}

Estimation::Estimation(std::unique_ptr<Problem> problem) {
  if (!problem) throw std::invalid_argument("an estimation needs a problem");
  Plan plan(*problem, {}, available_resources().memory_bytes);
  const Setting document({{"estimator", Json::object()}}, "");
  const std::shared_ptr<Problem> base = std::move(problem);
  state_ = std::make_unique<State>(Study{
      {.problem = add_layers(base, document), .details = "{}"}, std::move(plan), document, "{}", 0, base});
}

Estimation Estimation::from_file(const std::filesystem::path& study) {
  try {
    return Estimation(std::make_unique<State>(
        open_study(read_study(study, {}), study.parent_path(), available_resources()), study.parent_path()));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(study.string() + ": " + error.what());
  }
}

Estimation Estimation::from_json(const std::string& study, const std::filesystem::path& folder) {
  return Estimation(
      std::make_unique<State>(open_study(parse_json(study), folder, available_resources()), folder));
}

Estimation::Estimation(Estimation&&) noexcept = default;
Estimation& Estimation::operator=(Estimation&&) noexcept = default;
Estimation::~Estimation() = default;

void Estimation::add_statistics(const std::string& statistics) {
  const Json added = parse_json(statistics);
  if (!added.is_object()) throw std::invalid_argument("statistics: must be a JSON object");
  Json study = state_->study.document.json();
  study["statistics"].update(added);
  state_->change_study(std::move(study));
}

void Estimation::add_to_study(const std::string& keys) {
  const Json added = read_added_keys(keys);
  if (!state_->output.empty()) throw std::invalid_argument("add_to_study: call it before write_to");
  if (added.contains("scenarios") && !state_->has_run) {
    if (!state_->study_folder)
      throw std::invalid_argument(
          "scenarios: they change a study's problem; have a function return an output for each variant");
    state_ =
        std::make_unique<State>(reopen(state_->study, added, *state_->study_folder), state_->study_folder);
    return;
  }
  Json written = parse_json(state_->study.as_written);
  Json filled = state_->study.document.json();
  for (Json* document : {&written, &filled}) document->update(added);
  state_->change_study(std::move(filled));
  state_->study.as_written = format_json(written);
}

void Estimation::write_to(const std::filesystem::path& folder, bool resume, const std::string& parameters) {
  if (state_->has_run) throw std::invalid_argument("output: give the folder before the first run");
  const std::filesystem::path output = std::filesystem::canonical(OutputFolder(folder).path());
  if (!state_->study_folder) {
    describe_own_problem(state_->study, parameters);
  } else if (auto study = reopen_for_output(state_->study, *state_->study_folder, output, resume)) {
    state_ = std::make_unique<State>(std::move(*study), state_->study_folder);
  }
  state_->output = output;
  state_->resume = resume;
}

std::string Estimation::html() const {
  return state_->last_document ? report::html_fragment(*state_->last_document) : "";
}

std::vector<OutputResult> Estimation::statistics() const {
  return state_->last_document ? statistic_results(*state_->last_document) : std::vector<OutputResult>();
}

std::vector<LevelSamples> Estimation::samples() const {
  std::vector<LevelSamples> levels;
  for (const auto& [key, level] : state_->samples)
    levels.emplace_back(level).input_names = state_->study.plan.input_names();
  return levels;
}

Result Estimation::run(const Settings& settings) {
  State& state = *state_;
  state.apply(settings, true);
  state.prepare_sampling(settings, state.resume);
  if (!state.output.empty()) {
    const std::atomic<bool> never_urgent = false;
    return state.sample_into_folder(settings, [&](RunFolder& folder) {
      Outcome outcome = folder.run(state.resume, never_urgent);
      state.has_run = state.resume = true;
      return outcome;
    });
  }
  Outcome outcome;
  state.observed(settings, [&] { outcome = state.estimator->run(); });
  state.has_run = true;
  if (outcome.exception) std::rethrow_exception(outcome.exception);
  Json document = run_document(state.study, outcome);
  std::vector<File> files = state.estimator->files();
  for (const std::string& warning : take_plugin_warnings(files)) document["warnings"].push_back(warning);
  return state.conclude(outcome, std::move(document));
}

Result Estimation::check(const Settings& settings) {
  state_->apply(settings, false);
  const Study& study = state_->study;
  Json document;
  on_threads(settings,
             [&] { document = check_document(study, check_plugin(*study.instance.problem, study.plan)); });
  return {document["faults"].empty() ? "valid" : "failed",
          {},
          document["warnings"],
          check_summary(document),
          format_json(document)};
}

Result Estimation::convergence(std::optional<int> max_level, std::uint64_t points, const Settings& settings) {
  State& state = *state_;
  state.apply(settings, false);
  const Plan& plan = state.study.plan;
  const int finest = max_level.value_or(std::min(kDefaultConvergenceLevel, plan.max_level()));
  plan.require_level("max_level", finest);
  if (finest > plan.max_level()) {
    throw std::invalid_argument(
        fmt::format("max_level: the study's estimator allows levels up to {}; choose that or a lower one",
                    plan.max_level()));
  }
  if (points < 1 || points > kMaxPoints)
    throw std::invalid_argument(fmt::format("points: must be from 1 to {}", kMaxPoints));
  state.prepare_sampling(settings, false);
  if (!state.output.empty())
    return state.sample_into_folder(
        settings, [&](RunFolder& folder) { return folder.convergence_test(finest, points); });
  if (plan.options().save_samples)
    throw std::invalid_argument(
        "estimator.save_samples: a convergence test needs an output folder for its samples");
  Estimator own(*state.study.instance.problem, plan, [&](const Progress& now) { return state.go_on(now); });
  Outcome outcome;
  state.observed(settings, [&] { outcome = own.convergence_test(finest, points); });
  if (outcome.exception) std::rethrow_exception(outcome.exception);
  return state.conclude(outcome, convergence_document(state.study, outcome));
}

}  // namespace mlqmc
