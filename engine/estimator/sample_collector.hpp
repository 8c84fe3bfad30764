#pragma once

#include <functional>

#include "engine/estimator/run_state.hpp"
#include "engine/execution/distributed_evaluator.hpp"
#include "engine/schedule/schedule.hpp"

namespace mlqmc::engine {

/// The samples that one step adds.
SampleBlock missing_block(int level, SampleSize have, SampleSize want);

/// Is given each new sample once it has been evaluated, in order.
using SampleSink = std::function<void(const SampleRange&, const RangeResult&)>;

/// These add the samples in a result to a statistic's sums, or to those that are kept of one output.
void add_to_sums(const StatisticRequest& request, const SampleRange& range, const RangeResult& result,
                 InfluenceSums& sums);
void add_to_kept(std::size_t output, const SampleRange& range, const RangeResult& result, KeptSamples& kept);

/// Takes samples and adds them to the RunState, in the order of their indices. So the sums depend neither on
/// the threads and the ranks, nor on where a run was stopped.
class SampleCollector {
 public:
  /// The arguments must outlive it. `workers` may be null.
  SampleCollector(Problem& problem, const Plan& plan, RemoteWorkers* workers = nullptr)
      : plan_(&plan), evaluator_(problem, plan, workers) {}

  RunState& state() { return state_; }
  [[nodiscard]] const Records& records() const { return state_.records(); }
  [[nodiscard]] bool is_prepared(LevelKey key) const { return evaluator_.has(key); }
  /// Prepares the level on first use, and makes room for its records to reach `target`. Throws
  /// RecordsTooLarge if they do not fit, and std::bad_alloc if the level does not.
  const LevelRunner& level(LevelKey key, SampleSize target = {});

  /// Is told the fraction done, several times a second, and returns whether to go on.
  using Observer = std::function<bool(double)>;

  /// Adds points, or else randomizations, to reach the step's size. If an earlier step on the level is
  /// unfinished, it finishes that one instead. Returns false if the observer stopped it.
  bool take(const Sample& step, const Observer& go_on);

  void release_workspaces() { evaluator_.cache().release_workspaces(); }
  void set_sink(SampleSink sink) { sink_ = std::move(sink); }

  /// Evaluates the samples of one step that the level has taken already, and adds them to nothing.
  bool evaluate_again(LevelKey key, SampleSize from, SampleSize to, const SampleSink& visit,
                      const Observer& go_on);

  /// The statistics of the level's finished steps.
  [[nodiscard]] LevelSummary summary(LevelKey key) const;
  /// The same for all levels that the plan allows, up to the first gap in the telescoping sum.
  [[nodiscard]] std::vector<LevelSummary> summaries() const;

 private:
  /// The results of the first samples of `rest`; none if the observer stopped it.
  std::span<const RangeResult> advance(const SampleRange& rest, const Observer& go_on);
  void accumulate(const SampleRange& range, const RangeResult& result, LevelRecord& record) const;

  const Plan* plan_;
  DistributedEvaluator evaluator_;
  RunState state_;
  SampleSink sink_;
};

}  // namespace mlqmc::engine
