// The finished work of a run, which is all that a checkpoint needs.
#pragma once

#include <map>
#include <optional>

#include "engine/statistics/tally.hpp"

namespace mlqmc {

struct Sums {
  std::vector<OutputTally> tallies;  ///< One for each output.
  std::vector<double> further;       ///< Of the level's further numbers.
};

/// A step that is under way. Its sums include those of the steps before it.
struct UnfinishedStep {
  SampleSize target;
  std::uint64_t done = 0;  ///< Of the step's own samples.
  Sums sums;
};

struct LevelRecord {
  std::string fingerprint;
  SampleSize size;  ///< Of the finished steps.
  Sums sums;
  std::optional<UnfinishedStep> unfinished;
  double seconds = 0;
  double setup_seconds = 0;

  [[nodiscard]] const Sums& latest() const { return unfinished ? unfinished->sums : sums; }
  [[nodiscard]] std::uint64_t samples() const { return size.samples() + (unfinished ? unfinished->done : 0); }
};

using Records = std::map<LevelKey, LevelRecord>;

}  // namespace mlqmc
