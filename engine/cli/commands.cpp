#include "engine/cli/commands.hpp"

#include <fmt/core.h>

#include <atomic>
#include <csignal>
#include <nlohmann/json.hpp>

#include "engine/cli/progress_line.hpp"
#include "engine/execution/specimens.hpp"
#include "engine/results/document.hpp"
#include "engine/results/output_folder.hpp"
#include "engine/results/summary.hpp"
#include "engine/study/estimator_options.hpp"

namespace mlqmc {
namespace {

namespace fs = std::filesystem;

std::atomic<bool> interrupted = false;

/// The first signal ends the run at the next batch; a second one ends the program.
void catch_interruptions() {
  struct sigaction action{};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

Study open(const Arguments& arguments) {
  const fs::path file = arguments.study;
  return open_study(read_study(file, arguments.changes), file.parent_path(), arguments.threads);
}

void print(const Arguments& arguments, const Json& document, const std::string& summary) {
  fmt::print("{}", arguments.json ? format_json(document) + "\n" : summary);
  if (std::fflush(stdout) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot print the result");
  for (const Json& warning : document["warnings"])
    fmt::print(stderr, "warning: {}\n", for_terminal(warning.get<std::string>()));
}

OutputFolder output_folder(const Arguments& arguments) {
  return OutputFolder(arguments.output.empty() ? "results" / fs::path(arguments.study).stem()
                                               : fs::path(arguments.output));
}

void require_level(const Study& study, const char* option, int level) {
  if (level <= study.plan.last_level()) return;
  throw std::invalid_argument(fmt::format("{}: the problem's last level is {}; choose that or a lower one",
                                          option, study.plan.last_level()));
}

/// The result comes first, so that it is kept whatever happens to the rest.
void save(const OutputFolder& folder, const Json& document, std::span<const File> files) {
  folder.move_aside(kResultFile, document["files"].get<std::vector<std::string>>());
  folder.write(kResultFile, format_json(document) + "\n");
  for (const File& file : files) folder.write(file.name, file.contents);
}

/// Samples by `sample`, then writes and prints the document.
template <class Sampling>
int estimate(const Arguments& arguments, const Study& study, const Sampling& sample,
             decltype(run_document) make_document) {
  const OutputFolder folder = output_folder(arguments);
  catch_interruptions();
  std::optional<ProgressLine> line;
  if (!arguments.quiet) line.emplace(study.plan);
  Estimator estimator(*study.instance.problem, study.plan, [&](const Progress& progress) {
    if (line) line->show(progress);
    return !interrupted;
  });
  Outcome outcome = sample(estimator);
  // Ctrl-C also ends any program that the plugin has started.
  if (interrupted && outcome.ending == Ending::kFailed) outcome.ending = Ending::kInterrupted;
  line.reset();
  Json document = make_document(study, outcome);
  // The answer is shown even if it cannot be saved, and saved even if it cannot be shown.
  std::exception_ptr unsaved;
  const auto attempt = [&](const auto& action) {
    try {
      action();
    } catch (const std::exception&) {
      unsaved = std::current_exception();
    }
  };
  std::vector<File> files;
  attempt([&] { files = estimator.files(); });
  for (const File& file : files) document["files"].push_back(file.name);
  attempt([&] { save(folder, document, files); });
  print(arguments, document, result_summary(document));
  if (unsaved) std::rethrow_exception(unsaved);
  std::string written = folder.path() / kResultFile;
  for (const File& file : files) written += ", " + file.name;
  if (!arguments.quiet) fmt::print(stderr, "Wrote {}\n", for_terminal(written));
  return exit_status(outcome.ending);
}

}  // namespace

int run_command(const Arguments& arguments) {
  const Study study = open(arguments);
  require_goal(study.document, study.plan.options());
  return estimate(arguments, study, [](Estimator& estimator) { return estimator.run(); }, run_document);
}

int convergence_command(const Arguments& arguments) {
  const Study study = open(arguments);
  require_level(study, "--max-level", arguments.max_level);
  const auto survey = [&](Estimator& estimator) {
    return estimator.survey(arguments.max_level, arguments.points);
  };
  return estimate(arguments, study, survey, convergence_document);
}

int sample_command(const Arguments& arguments) {
  const Study study = open(arguments);
  require_level(study, "--level", arguments.level);
  const OutputFolder folder = output_folder(arguments);
  Json document = samples_document(study, arguments.level);
  take_specimens(*study.instance.problem, study.plan, arguments.level, arguments.count,
                 [&](const Specimen& specimen) {
                   if (specimen.index == 0) folder.move_aside(kSamplesFile);
                   Json& outputs = document["samples"][specimen.index];
                   for (std::size_t k = 0; k < specimen.outputs.size(); ++k)
                     outputs[study.plan.description().outputs[k]] = specimen.outputs[k];
                   for (const File& file : specimen.files) {
                     const std::string name = fmt::format("sample_{:04}{}", specimen.index, file.name);
                     folder.move_aside(name);
                     folder.write(name, file.contents);
                     document["files"].push_back(name);
                   }
                 });
  folder.write(kSamplesFile, format_json(document) + "\n");
  print(arguments, document, samples_summary(document));
  if (!arguments.quiet)
    fmt::print(stderr, "Wrote {} and {} more files\n", for_terminal(folder.path() / kSamplesFile),
               document["files"].size());
  return 0;
}

int check_command(const Arguments& arguments) {
  const Study study = open(arguments);
  const Json document = check_document(study, examine(*study.instance.problem, study.plan));
  print(arguments, document, check_summary(document));
  for (const Json& fault : document["faults"])
    fmt::print(stderr, "fault: {}\n", for_terminal(fault.get<std::string>()));
  return document["faults"].empty() ? 0 : exit_status(Ending::kFailed);
}

}  // namespace mlqmc
