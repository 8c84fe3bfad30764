#pragma once

#include <map>

#include <exception>
#include "engine/execution/level_sampler.hpp"
#include "engine/execution/machine.hpp"
#include "engine/schedule/schedule.hpp"

namespace mlqmc {

struct Progress {
  Sample step;
  double fraction_done = 0;
  std::span<const LevelSummary> levels;  ///< Before this step.
  double seconds = 0;
};

/// Is called several times a second, on one thread at a time; false interrupts the run.
using ProgressObserver = std::function<bool(const Progress&)>;

struct Outcome {
  Ending ending = Ending::kConverged;
  std::string failure;               ///< If the run failed.
  std::vector<LevelSummary> levels;  ///< Sorted by key; empty if no step was completed.
  double seconds = 0;
  std::exception_ptr exception;  ///< That made the run fail.
};

/// Carries out steps on a problem. Bad input throws std::invalid_argument; any other trouble ends the run
/// and keeps its samples.
class Estimator {
 public:
  /// The problem and the plan must outlive it.
  Estimator(Problem& problem, const Plan& plan, ProgressObserver observer = {});

  /// Follows the schedule to its end. The plan may change between calls, as long as the samples stay valid.
  Outcome run();
  /// Takes `points` points per randomization, by doubling, on every level up to `max_level`.
  Outcome survey(int max_level, std::uint64_t points);

  /// What the problem makes of the levels in use; nothing before the first step.
  [[nodiscard]] std::vector<File> files() const;

 private:
  Outcome follow(const std::function<Step()>& next);
  std::optional<Ending> take(const Sample& step);
  [[nodiscard]] bool out_of_time() const;
  [[nodiscard]] double work_done() const;
  [[nodiscard]] double work_left() const;

  Problem* problem_;
  const Plan* plan_;
  ProgressObserver observer_;
  Stopwatch clock_;
  double work_before_ = 0;  ///< The clock's start.
  std::map<LevelKey, LevelSampler> samplers_;
  std::vector<LevelSummary> levels_;
};

}  // namespace mlqmc
