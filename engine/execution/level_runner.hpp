#pragma once

#include <functional>
#include <optional>

#include "engine/execution/batch_runner.hpp"
#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// Consecutive samples of a block. They are evaluated in parallel, and then added up in order.
struct SampleRange {
  LevelKey key;
  SampleBlock block;
  std::uint64_t first = 0;
  std::size_t count = 0;
  bool weighted = false;  ///< Whether the last output is the weight.
};

/// Consecutive samples of one batch that belong to one of the SampleGroups.
struct MapPiece {
  std::size_t first = 0;  ///< Within the range.
  std::size_t count = 0;
  std::size_t group = 0;
};
std::vector<MapPiece> map_pieces(const SampleRange& range, std::size_t batch_size, const MapLayout& maps);

/// How fast a process gets through the batches of a level.
struct Throughput {
  std::size_t width = 1;         ///< How many batches it can evaluate at once. Those make one round.
  double seconds_per_round = 0;  ///< 0 until it has been measured.
};

/// The outputs of a SampleRange, and the time that they took.
struct RangeResult {
  std::size_t count = 0;
  std::vector<double> inputs;  ///< The named ones, input by input. Empty unless samples are saved.
  std::vector<double> fine;    ///< Output by output.
  std::vector<double> coarse;  ///< Empty unless the level is coupled.
  std::vector<double> sums;    ///< Batch by batch.
  std::vector<double> maps;    ///< As MapLayout has them, for each of the range's map_pieces.
  double seconds = 0;          ///< Summed over threads.
  double setup_seconds = 0;
  Throughput throughput;
};

/// Is told how many of a range's samples are done, on the thread that asked for the range. An exception from
/// it ends the range.
using RangeObserver = std::function<void(std::size_t done)>;

/// A prepared level, and a workspace for each thread that has sampled it.
class LevelRunner {
 public:
  /// Throws std::invalid_argument if what the level declares makes no sense.
  LevelRunner(Problem& problem, const Plan& plan, LevelKey key);

  [[nodiscard]] const Level& level() const { return *level_; }
  [[nodiscard]] const LevelInfo& info() const { return info_; }
  [[nodiscard]] const MapLayout& maps() const { return maps_; }
  /// The plugin's fingerprint as text, together with the counts and the distribution that the level declares.
  [[nodiscard]] std::string fingerprint() const;

  /// The values of the named inputs of one sample in the runner's last batch.
  [[nodiscard]] std::vector<double> named_inputs(const BatchRunner& runner, std::size_t sample) const;

  [[nodiscard]] std::size_t workspaces() const { return runners_.size(); }
  void keep_one_workspace() { runners_.resize(1); }
  /// The next evaluation makes them again.
  void release_workspaces();

  /// The most batches that a thread should take in one range, so that their outputs stay in the processor's
  /// cache. It is at least 1.
  [[nodiscard]] double batches_per_thread() const;
  /// A workspace, and the outputs of a thread's batch and of its part of a range.
  [[nodiscard]] double bytes_per_thread() const;

  /// Evaluates at most `width` batches at once. Throws the failure of the earliest batch.
  void evaluate(const SampleRange& range, std::size_t width, RangeResult& result,
                const RangeObserver& observer = {});

 private:
  /// A named input's raw values. Weighted samples have its true values among their outputs.
  [[nodiscard]] std::span<const double> named_row(const BatchRunner& runner, std::size_t input) const;
  /// Turns one sample's raw named inputs into what they stand for.
  void raw_to_values(std::span<double> named) const;
  [[nodiscard]] std::size_t saved_inputs() const;
  [[nodiscard]] double values_per_batch() const;
  void run_batch(BatchRunner& runner, const SampleRange& range, std::size_t at, RangeResult& result) const;
  void sum_maps(const BatchRunner& runner, std::size_t at, RangeResult& result) const;
  void run_batches(const SampleRange& range, std::size_t threads, RangeResult& result,
                   const RangeObserver& observer);

  const Problem* problem_;
  const Plan* plan_;
  LevelKey key_;
  std::size_t outputs_;
  std::unique_ptr<Level> level_;
  LevelInfo info_;
  MapLayout maps_;
  std::vector<MapPiece> pieces_;  ///< Of the present range.
  std::optional<InputSource> source_;
  std::vector<std::unique_ptr<BatchRunner>> runners_;
};

/// Rounds down to a whole number from `low` to `high`. If `high` is below `low`, that is `low`.
std::size_t clamp_to_count(double value, std::size_t low, std::size_t high);

}  // namespace mlqmc::engine
