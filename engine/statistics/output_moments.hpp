#pragma once

#include "engine/statistics/tail_index.hpp"
#include "engine/statistics/weighted_moments.hpp"

namespace mlqmc::engine {

/// The sums for one output on one level. A level that is not coupled has no `term` and no `coarse`.
struct OutputMoments {
  /// These three ignore any weights.
  Moments term;  ///< Fine minus coarse.
  Moments fine;
  Moments coarse;
  std::vector<double> variance_by_doubling;
  Extremes extremes;  ///< Only on a level that is not coupled.
  /// With weights, one for the halves and their difference. A second has the term, if that is of other
  /// values.
  std::vector<WeightedMoments> weighted;

  void add(const SampleRun& run);
  /// The same without the extremes, for a term that is the difference of other values than the halves have.
  void add(const SampleRun& halves, const SampleRun& of_term);
  /// Records the variance for variance_by_doubling. To be called whenever a step has finished.
  void note_complete(SampleSize size, bool coupled);
  [[nodiscard]] OutputSummary summary(SampleSize size, bool coupled) const;
};

}  // namespace mlqmc::engine
