// Running sums cannot say where a quantile lies, so each level also keeps the values of its first samples.
// Their number is bounded, and with it the memory and the checkpoint.
#pragma once

#include "engine/distribution/statistic_request.hpp"
#include "engine/statistics/level_summary.hpp"
#include "engine/statistics/sample_run.hpp"

namespace mlqmc::engine {

/// One output's values in the first steps of a level, in the order in which they were taken.
struct KeptSamples {
  std::vector<SampleSize> steps;  ///< The level's size after each of those steps.
  /// They go on into a step that is under way.
  std::vector<double> fine;
  std::vector<double> coarse;
  std::vector<double> fine_weights;  ///< Empty unless the run has weights.
  std::vector<double> coarse_weights;

  /// All of them, as if they were of one randomization,
  [[nodiscard]] SampleRun all(std::size_t randomization = 0) const {
    return {randomization, fine, coarse, fine_weights, coarse_weights};
  }
  /// and those of the finished steps.
  [[nodiscard]] SampleRun finished() const { return all().part(0, size().samples()); }
  [[nodiscard]] SampleSize size() const { return steps.empty() ? SampleSize{} : steps.back(); }
  void add(const SampleRun& run);
  /// Drops the values of a step that is under way.
  void drop_unfinished();

  /// Calls `visit(run)` for the samples that this step added.
  template <class Visit>
  void for_each_run(std::size_t step, const Visit& visit) const {
    const SampleSize from = step == 0 ? SampleSize{} : steps[step - 1];
    const SampleSize to = steps[step];
    const bool more_points = to.randomizations == from.randomizations;
    const std::size_t length = more_points ? to.points - from.points : to.points;
    std::size_t at = from.samples();
    for (std::size_t r = more_points ? 0 : from.randomizations; r < to.randomizations; ++r, at += length) {
      visit(all(r).part(at, length));
    }
  }
};

/// The first steps, which a level has kept alike for all of a statistic's outputs. `kept` is by output.
std::span<const SampleSize> common_steps(const StatisticRequest& request, std::span<const KeptSamples> kept);

/// The most samples that a level keeps of each output. A statistic gets at least a point of each of the
/// `randomizations`, and a quantile enough samples to reach it.
std::vector<std::uint64_t> most_kept_samples(std::span<const StatisticRequest> statistics,
                                             std::size_t outputs, bool coupled, std::uint64_t randomizations);

/// What each output may keep in any case if there are series, whose many points would leave too few to each
/// for its 5 and 95% quantiles.
std::uint64_t kept_with_series(bool coupled);

/// The next step on the way from one size to a larger one: first all randomizations, then twice the points.
SampleSize step_towards(SampleSize from, SampleSize to);

}  // namespace mlqmc::engine
