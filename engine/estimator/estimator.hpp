// The main loop: ask the schedule for a step, take its samples, update the statistics, and repeat.
#pragma once

#include <exception>
#include <set>

#include "engine/distribution/output_distribution.hpp"
#include "engine/estimator/statistic_tracker.hpp"
#include "engine/estimator/value_signs.hpp"
#include "engine/execution/stopwatch.hpp"
#include "engine/maps/map_estimator.hpp"
#include "engine/plugin/accounts.hpp"
#include "engine/posterior/diagnosis.hpp"

namespace mlqmc::engine {

struct Progress {
  Sample step;
  double fraction_done = 0;
  std::span<const LevelSummary> levels;  ///< Before this step.
  double seconds = 0;
  double work_done = 0;  ///< By the cost model, in those seconds and before this step.
};

/// Is called several times a second, on one thread at a time; false interrupts the run.
using ProgressObserver = std::function<bool(const Progress&)>;

struct Outcome {
  Ending ending = Ending::kConverged;
  std::string failure;               ///< If the run failed, or could not be conditioned.
  std::vector<LevelSummary> levels;  ///< Sorted by key; empty if no step was completed.
  double seconds = 0;
  std::exception_ptr exception;     ///< The cause of `failure`.
  std::vector<LevelKey> resampled;  ///< Levels that had changed since the checkpoint.
  /// For each output, the largest Verification::changes of the restored levels that were kept.
  std::vector<double> changes_since_checkpoint;
  std::vector<OutputDistribution> distributions;  ///< By output, as far as they are shown.
  std::vector<ValueSigns> signs;                  ///< Likewise.
  EvaluationTally tally;
  std::vector<MapEstimate> maps;  ///< One for each declared map, or none at all.

  /// Whether the report should have the problem's pictures, which take a further sample.
  [[nodiscard]] bool has_pictures() const {
    return !levels.empty() && ending != Ending::kFailed && ending != Ending::kInterrupted;
  }
};

/// Carries out steps on a problem. Bad input throws std::invalid_argument; any other error ends the run
/// and keeps its samples.
class Estimator {
 public:
  /// The problem, the plan and the workers must outlive it.
  Estimator(Problem& problem, const Plan& plan, ProgressObserver observer = {},
            RemoteWorkers* workers = nullptr);

  /// Goes on from an earlier run's samples. A level that turns out to have changed starts again, after a call
  /// to `before_resampling`.
  void restore(Records records, std::function<void(LevelKey)> before_resampling = {});
  void set_sample_sink(SampleSink sink) { collector_.set_sink(std::move(sink)); }
  /// Frees the memory that only sampling needs.
  void release_workspaces() { collector_.release_workspaces(); }
  /// Other threads may copy from it during a run.
  const RunState& state() { return collector_.state(); }

  /// Follows the schedule to its end. The plan may change between calls, as long as the samples stay valid.
  Outcome run();
  /// Takes `points` points per randomization, by doubling, on every level up to `max_level`.
  Outcome convergence_test(int max_level, std::uint64_t points);

  /// The outcome if the run were interrupted now. An observer may call it.
  [[nodiscard]] Outcome outcome_so_far() const;

  /// The problem's files for the levels in use; none before the first step.
  [[nodiscard]] std::vector<File> files() const;
  /// Those that it makes of an outcome's maps, and its drawings of the site.
  [[nodiscard]] std::vector<File> map_files(const Outcome& outcome) const;

 private:
  Outcome follow(const std::function<Step()>& next);
  /// If the very first step has failed, gives the outcome the samples that came before the failure.
  void estimate_before_failure(Outcome& outcome) const;
  std::optional<Ending> verify_restored();
  void update_summaries();
  /// Runs an action that takes a StatisticTracker::Observer and returns whether it has finished.
  template <class Action>
  std::optional<Ending> observed(const Action& action);
  std::optional<Ending> take(const Sample& step);
  /// Drops a coarse level that the action finds it cannot condition. The run then starts above that.
  std::optional<Ending> dropping_degenerate(const std::function<std::optional<Ending>()>& action);
  std::optional<Ending> update_statistics();
  [[nodiscard]] std::vector<OutputDistribution> distributions() const;
  std::vector<MapEstimate> maps();
  Step next_scheduled_step();
  [[nodiscard]] bool out_of_time() const;
  [[nodiscard]] double work_done() const;
  /// Since the clock started, and without the share that the plugin has taken from its records.
  [[nodiscard]] double timed_work() const;
  [[nodiscard]] double work_left() const;

  Problem* problem_;
  const Plan* plan_;
  ProgressObserver observer_;
  Stopwatch clock_;
  double work_before_ = 0;      ///< The work that was already done when the clock started.
  double replayed_before_ = 0;  ///< Likewise, in seconds.
  bool has_workers_;
  SampleCollector collector_;
  StatisticTracker statistics_{*plan_, collector_};
  MapEstimator maps_{plan_->declared()};
  std::set<LevelKey> unverified_;
  std::vector<LevelKey> resampled_;
  std::vector<double> changes_since_checkpoint_;
  std::function<void(LevelKey)> before_resampling_;
  std::vector<LevelSummary> levels_;
  std::optional<DegenerateLevel> dropped_;  ///< The last such level.
};

}  // namespace mlqmc::engine
