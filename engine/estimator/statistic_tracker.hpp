#pragma once

#include "engine/distribution/statistic_samples.hpp"
#include "engine/estimator/sample_collector.hpp"

namespace mlqmc::engine {

/// Keeps each statistic's influence function close to the samples so far, and its sums on all levels. What it
/// does depends on the RunState alone, so a resumed run does the same.
class StatisticTracker {
 public:
  /// The arguments must outlive it.
  StatisticTracker(const Plan& plan, SampleCollector& collector) : plan_(&plan), collector_(&collector) {}

  /// Is told the step that is evaluated again and the fraction done, and returns whether to go on.
  using Observer = std::function<bool(const Sample&, double)>;

  /// To be called after each step. Returns false if the observer stopped it.
  bool update(std::span<const LevelSummary> levels, const Observer& go_on);
  /// Appends each statistic's term to the outputs of each level.
  void append_terms(std::vector<LevelSummary>& levels);
  /// To be called when a level's samples are dropped.
  void forget() { sorted_.clear(); }

 private:
  /// Nothing if a level has kept no samples.
  std::optional<StatisticSamples> gather(const StatisticRequest& request,
                                         std::span<const LevelSummary> levels);
  const SortedLevel& sorted(LevelKey key, std::size_t output);
  const Estimate& mean_of(std::size_t output, std::span<const LevelSummary> levels);
  void set_influence(const StatisticRequest& request, std::span<const LevelSummary> levels,
                     const Influence& influence, std::uint64_t fitted_at);
  void fit(std::size_t statistic, std::span<const LevelSummary> levels);
  bool keep_more_samples(LevelKey key, const Observer& go_on);
  bool complete_sums(LevelKey key, const Observer& go_on);

  const Plan* plan_;
  SampleCollector* collector_;
  std::map<std::pair<LevelKey, std::size_t>, SortedLevel> sorted_;  ///< By level and output.
  std::map<std::size_t, Estimate> means_;  ///< By output, for the levels of the present call.
};

}  // namespace mlqmc::engine
