// The commands that estimate: run and convergence.
#include <fmt/format.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "engine/cli/commands.hpp"
#include "engine/cli/interim_result.hpp"
#include "engine/cli/progress_line.hpp"
#include "engine/cli/signals.hpp"
#include "engine/results/summary.hpp"
#include "engine/run/run_folder.hpp"
#include "engine/study/estimator_options.hpp"
#include "engine/study/rare_events.hpp"

namespace mlqmc::engine::cli {
namespace {

/// Runs an estimator for the command line, with its output folder, progress line and signals.
class Job {
 public:
  Job(const Arguments& arguments, const Study& study)
      : arguments_(&arguments),
        study_(&study),
        identity_(identify(study, arguments.study.parent_path())),
        estimator_(
            *study.instance.problem, study.plan, [this](const Progress& now) { return go_on(now); },
            arguments.worker_ranks),
        folder_(arguments.output_folder(), arguments.study.stem(), study, identity_, estimator_,
                [this](const std::string& text) { arguments_->note(text); }) {
    if (arguments.worker_ranks != nullptr) set_up_workers(*arguments.worker_ranks);
    if (!arguments.quiet) line_.emplace(study.plan);
  }

  int run() { return conclude(folder_.run(arguments_->resume, *interrupted_)); }

  int convergence_test() {
    return conclude(folder_.convergence_test(arguments_->max_level, arguments_->points));
  }

 private:
  void set_up_workers(cluster::WorkerRanks& workers) {
    workers.check_study(identity_);
    if (const std::size_t idle = workers.choose_sampling_ranks(study_->plan.declared().sampled_by);
        idle > 0) {
      arguments_->note(
          fmt::format("The ranks would share this model's servers, so only {} of {} will sample.",
                      1 + workers.count(), 1 + workers.count() + idle));
    }
  }

  bool go_on(const Progress& progress) {
    folder_.check_checkpoints();
    interim_.update(estimator_.outcome_so_far());
    if (line_) line_->show(progress);
    return !*interrupted_;
  }

  int conclude(Outcome outcome) {
    // Ctrl-C also ends any program that the plugin has started.
    if (*interrupted_ && outcome.ending == Ending::kFailed) outcome.ending = Ending::kInterrupted;
    interim_.update(outcome);
    line_.reset();
    const Json document = folder_.write_result(outcome, [&] { return interim_.finish(); });
    // A script that reads the summary gets every answer.
    arguments_->print(document, result_summary(document, isatty(STDOUT_FILENO) != 0));
    folder_.check_written();
    const std::vector<std::string> names = document["files"];
    arguments_->note(fmt::format("Wrote {}, {}", (arguments_->output_path() / kResultFile).string(),
                                 fmt::join(names, ", ")));
    return exit_status(outcome.ending);
  }

  const Arguments* arguments_;
  const Study* study_;
  const std::atomic<bool>* interrupted_ = &catch_interruptions();
  Identity identity_;
  std::optional<ProgressLine> line_;
  Estimator estimator_;
  RunFolder folder_;
  InterimResult interim_{*interrupted_,
                         [this](const Outcome& outcome) { folder_.write_interim_result(outcome); }};
};

/// Only rank 0 reads the checkpoint, since the others need not see the output folder.
Study open_on_all_ranks(const Arguments& arguments, const std::function<void(const Study&)>& check) {
  const std::optional<Checkpoint> checkpoint =
      arguments.resume ? find_checkpoint(arguments.output_path()) : std::nullopt;
  const std::string resumed = checkpoint ? checkpoint->identity.filled : "";
  if (arguments.worker_ranks != nullptr) arguments.worker_ranks->open_study(resumed);
  Study study = arguments.open(resumed);
  check(study);
  aim_at_rare_events(study, resumed);
  return study;
}

}  // namespace

int run_command(const Arguments& arguments) {
  if (!arguments.replay.empty()) return replay_command(arguments);
  const Study study = open_on_all_ranks(
      arguments, [](const Study& own) { require_stopping_rule(own.document, own.plan.options()); });
  return Job(arguments, study).run();
}

int convergence_command(const Arguments& arguments) {
  const Study study = open_on_all_ranks(
      arguments, [&](const Study& own) { own.plan.require_level("--max-level", arguments.max_level); });
  return Job(arguments, study).convergence_test();
}

}  // namespace mlqmc::engine::cli
