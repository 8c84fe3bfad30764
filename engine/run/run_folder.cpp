#include "engine/run/run_folder.hpp"

#include <fmt/format.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "engine/report/level_table.hpp"
#include "engine/report/page.hpp"
#include "engine/results/plugin_warnings.hpp"
#include "engine/results/series_file.hpp"
#include "engine/results/warnings.hpp"

namespace mlqmc::engine {
namespace {

constexpr std::array kOwnFiles{kResultFile, report::kReportFile, report::kLevelTableFile, kCheckpointFile,
                               kBackupFile};

}  // namespace

RunFolder::RunFolder(OutputFolder folder, std::string title, const Study& study, Identity identity,
                     Estimator& estimator, Note note)
    : folder_(std::move(folder)),
      lock_(folder_, kResultFile),
      title_(std::move(title)),
      study_(&study),
      identity_(std::move(identity)),
      estimator_(&estimator),
      note_(std::move(note)) {}

Outcome RunFolder::run(bool resume, const std::atomic<bool>& urgent) {
  const Checkpoint start = resume ? start_from_checkpoint() : start_afresh({kWorkFolder});
  earlier_seconds_ = start.seconds;
  start_sample_file();
  writer_.emplace(folder_, start, estimator_->state(), urgent);
  Outcome outcome;
  try {
    outcome = estimator_->run();
  } catch (const std::invalid_argument&) {
    attempt([&] { writer_->finish(); });
    throw;
  }
  attempt([&] { writer_->finish(); });
  return outcome;
}

Outcome RunFolder::convergence_test(int max_level, std::uint64_t points) {
  make_document_ = convergence_document;
  folder_.move_aside(kUnfinishedSampleTableFile);
  start_sample_file();
  return estimator_->convergence_test(max_level, points);
}

void RunFolder::write_interim_result(const Outcome& outcome) const {
  const Json document = document_of(outcome, {});
  folder_.move_aside(kResultFile, document["files"]);
  folder_.write(kResultFile, format_json(document) + "\n");
  write_report(document, {});
}

Json RunFolder::write_result(const Outcome& outcome, const std::function<bool()>& end_interim) {
  estimator_->release_workspaces();  // The files and the pictures take their place.
  std::vector<File> drawings;
  std::vector<File> files = problem_files(outcome, drawings);
  const std::vector<std::string> warnings = take_plugin_warnings(files);
  Json document = document_of(outcome, files);
  for (const std::string& warning : warnings) document["warnings"].push_back(warning);
  attempt([&] {
    // An interim result is replaced in place, so that there is a result at every moment.
    if (!end_interim || !end_interim()) folder_.move_aside(kResultFile, document["files"]);
    folder_.write(kResultFile, format_json(document) + "\n");
    for (const File& file : files) {
      folder_.move_aside(file.name);
      folder_.write(file.name, file.contents);
    }
    if (sample_file_) sample_file_->finish(estimator_->state().records());
    write_report(document, pictures(outcome), drawings);
  });
  return document;
}

void RunFolder::check_checkpoints() const {
  if (writer_) writer_->check();
}

void RunFolder::check_written() const {
  if (write_failure_) std::rethrow_exception(write_failure_);
}

Checkpoint RunFolder::start_afresh(std::vector<std::string> earlier) {
  earlier.insert(earlier.end(), {kCheckpointFile, kBackupFile, kUnfinishedSampleTableFile});
  folder_.move_aside(kResultFile, earlier);
  return {identity_};
}

Checkpoint RunFolder::start_from_checkpoint() {
  std::optional<Checkpoint> found =
      load_checkpoint(folder_, identity_, study_->instance.incidental_keys, study_->plan.bytes_for_levels());
  if (!found) {
    note_(fmt::format("There is no checkpoint in {}, so the run starts afresh.", folder_.path().string()));
    // The work folder stays, since a plugin may have recorded samples before the first checkpoint.
    return start_afresh({});
  }
  note_(fmt::format("Resuming from {} samples.", count_samples(found->records)));
  // The open file keeps its contents when a new checkpoint takes its name.
  auto old = std::make_shared<std::ifstream>(file_to_resume(folder_.path()), std::ios::binary);
  estimator_->restore(std::move(found->records), [this, old](LevelKey key) mutable {
    if (old) copy_checkpoint(*old, OutputFolder(folder_.new_earlier_folder()), kCheckpointFile);
    old.reset();
    note_(resampling_warning(key));
    if (!sample_file_) return;
    Records others = estimator_->state().records();
    others.erase(key);
    sample_file_->keep_only(others);
  });
  return {identity_, found->seconds};
}

void RunFolder::start_sample_file() {
  if (!study_->plan.options().save_samples) return;
  sample_file_.emplace(folder_, study_->plan, estimator_->state().records());
  unsaved_samples_ = count_samples(estimator_->state().records()) - sample_file_->rows();
  estimator_->set_sample_sink(
      [this](const SampleRange& range, const RangeResult& result) { sample_file_->append(range, result); });
}

void RunFolder::attempt(const std::function<void()>& action) {
  try {
    action();
  } catch (const std::exception&) {
    if (!write_failure_) write_failure_ = std::current_exception();
  }
}

std::vector<File> RunFolder::problem_files(const Outcome& outcome, std::vector<File>& drawings) {
  std::vector<File> files;
  attempt([&] { files = estimator_->files(); });
  attempt([&] {
    for (File& file : estimator_->map_files(outcome))
      (file.name.ends_with(".svg") ? drawings : files).push_back(std::move(file));
  });
  for (File& file : files) {
    if (std::ranges::count(kOwnFiles, file.name) > 0 || (sample_file_ && file.name == kSampleTableFile) ||
        (!study_->plan.declared().series.empty() && file.name == kSeriesFile))
      file.name.insert(0, "plugin_");
  }
  return files;
}

std::vector<Picture> RunFolder::pictures(const Outcome& outcome) const {
  if (!outcome.has_pictures()) return {};
  try {
    return study_->instance.problem->pictures();
  } catch (const std::exception& error) {
    note_(fmt::format("The report has no pictures: {}", error.what()));
    return {};
  }
}

Json RunFolder::document_of(Outcome outcome, const std::vector<File>& files) const {
  outcome.seconds += earlier_seconds_;
  Json document = make_document_(*study_, outcome);
  if (unsaved_samples_ > 0) {
    document["warnings"].push_back(fmt::format(
        "{} lacks {} samples of the run that was resumed. To have them all, run without --resume.",
        kSampleTableFile, unsaved_samples_));
  }
  if (sample_file_) document["files"].push_back(kSampleTableFile);
  if (document.contains("series")) document["files"].push_back(kSeriesFile);
  for (const File& file : files) document["files"].push_back(file.name);
  for (const char* name : {report::kReportFile, report::kLevelTableFile}) document["files"].push_back(name);
  return document;
}

void RunFolder::write_report(const Json& document, const std::vector<Picture>& pictures,
                             std::span<const File> drawings) const {
  if (document.contains("series")) folder_.write(kSeriesFile, series_csv(document));
  folder_.write(report::kLevelTableFile, report::level_table_csv(document));
  folder_.write(report::kReportFile, report::html_page(title_, document, pictures, drawings));
}

}  // namespace mlqmc::engine
