#pragma once

#include "engine/execution/level_cache.hpp"

namespace mlqmc::engine {

/// A process was asked to stop.
struct Interruption : std::exception {};

/// Other processes that evaluate ranges of the same study.
class RemoteWorkers {
 public:
  virtual ~RemoteWorkers() = default;
  [[nodiscard]] virtual std::size_t count() const = 0;
  /// Has them all start to prepare a level. A failure shows at their first range of it.
  virtual void prepare(LevelKey key) = 0;
  /// Sends a range to one worker, which refuses it if its own level has another fingerprint.
  virtual void start(std::size_t worker, const SampleRange& range, const std::string& fingerprint) = 0;
  /// Waits for that range, and throws what the worker caught.
  virtual void collect(std::size_t worker, RangeResult& result) = 0;
};

/// Divides samples among this process and any remote workers, and gathers their outputs.
class DistributedEvaluator {
 public:
  /// The arguments must outlive it. `workers` may be null.
  DistributedEvaluator(Problem& problem, const Plan& plan, RemoteWorkers* workers);

  [[nodiscard]] bool has(LevelKey key) const { return throughputs_.contains(key); }
  /// Prepares the level in every process on first use.
  const LevelRunner& level(LevelKey key);
  /// The levels of this process.
  LevelCache& cache() { return cache_; }

  /// Evaluates the first samples of `rest`, a fraction of a second's worth. The results are in order, and
  /// last until the next call. Throws the earliest failure.
  ///
  /// If the plugin records its samples, it takes far more at once, and tells the observer how far it is.
  std::span<const RangeResult> advance(const SampleRange& rest, const RangeObserver& observer = {});

 private:
  LevelCache cache_;
  RemoteWorkers* workers_;
  bool records_samples_;
  std::map<LevelKey, std::vector<Throughput>> throughputs_;  ///< This process is first.
  std::vector<RangeResult> results_;
};

}  // namespace mlqmc::engine
