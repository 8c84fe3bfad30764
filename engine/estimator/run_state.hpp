#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "engine/distribution/influence.hpp"

namespace mlqmc::engine {

struct Sums {
  std::vector<OutputMoments> outputs;  ///< One for each output.
  std::vector<double> further;         ///< The sums of the numbers that LevelInfo::sums declares.
  std::map<std::string, InfluenceSums> statistics;  ///< By StatisticRequest::key.
  std::vector<double> maps;                         ///< As MapLayout has them, for each of the SampleGroups.
};

/// A step that is under way. Its sums include those of the steps before it.
struct UnfinishedStep {
  SampleSize target;
  std::uint64_t done = 0;  ///< How many of the step's own samples are in `sums`.
  Sums sums;
};

/// All that a run has done on one level.
struct LevelRecord {
  std::string fingerprint;
  SampleSize size;  ///< Of the finished steps.
  Sums sums;
  std::optional<UnfinishedStep> unfinished;
  double seconds = 0;
  double setup_seconds = 0;
  std::vector<KeptSamples> kept;       ///< One for each output.
  std::uint64_t repeated_samples = 0;  ///< Evaluated once more, for the statistics.
  std::uint64_t batch_size = 1;        ///< Known once the level is prepared, and not stored.

  [[nodiscard]] const Sums& latest() const { return unfinished ? unfinished->sums : sums; }
  [[nodiscard]] std::uint64_t samples() const { return size.samples() + (unfinished ? unfinished->done : 0); }
};

using Records = std::map<LevelKey, LevelRecord>;

inline std::uint64_t count_samples(const Records& records) {
  std::uint64_t samples = 0;
  for (const auto& [key, record] : records) samples += record.samples();
  return samples;
}

/// The records of a run, which are all that a checkpoint needs. One thread reads and changes them, while
/// others take copies.
class RunState {
 public:
  [[nodiscard]] const Records& records() const { return records_; }

  template <class Change>
  void change(const Change& apply) {
    const std::scoped_lock lock(mutex_);
    apply(records_);
    ++version_;
  }

  /// Copies the records unless they are still at `version`, which it brings up to date.
  bool copy_if_changed(std::uint64_t& version, Records& copy) const {
    const std::scoped_lock lock(mutex_);
    if (version == version_) return false;
    copy = records_;
    version = version_;
    return true;
  }

  /// Of the maps, whose sums are most of a large checkpoint.
  [[nodiscard]] std::size_t count_map_sums() const {
    const std::scoped_lock lock(mutex_);
    std::size_t count = 0;
    for (const auto& [key, record] : records_) count += record.latest().maps.size();
    return count;
  }

 private:
  mutable std::mutex mutex_;
  Records records_;
  std::uint64_t version_ = 1;
};

}  // namespace mlqmc::engine
