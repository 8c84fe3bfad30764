#pragma once

#include <functional>

#include "engine/execution/batch_runner.hpp"
#include "engine/schedule/plan.hpp"
#include "engine/statistics/tally.hpp"

namespace mlqmc {

/// A prepared level and the sums over its samples. The sums do not depend on the number of threads.
class LevelSampler {
 public:
  LevelSampler(Problem& problem, const Plan& plan, LevelKey key);

  /// Is told the fraction done, several times a second, and returns whether to go on.
  using Observer = std::function<bool(double)>;

  /// Adds points, or else randomizations, to reach `size`. Further workspaces may take `spare_bytes`.
  /// Returns false if the observer stopped it; the summary then stays as it was.
  bool extend(SampleSize size, double spare_bytes, const Observer& go_on);

  [[nodiscard]] const Level& level() const { return *level_; }
  [[nodiscard]] LevelSummary summary() const;
  [[nodiscard]] LevelMeans means() const;

 private:
  /// Consecutive samples of a block, evaluated in parallel and then added up in order.
  struct Wave {
    std::uint64_t first = 0;
    std::size_t count = 0;
    std::vector<std::vector<double>> fine;  ///< By output.
    std::vector<std::vector<double>> coarse;
    std::vector<double> sums;  ///< Batch by batch.
  };

  [[nodiscard]] SampleBlock missing_block(SampleSize size) const;
  void evaluate(const InputSource& source, std::size_t workers, Wave& wave);
  static void add(const SampleBlock& block, const Wave& wave, std::span<OutputTally> tallies);

  const Plan* plan_;
  LevelKey key_;
  std::unique_ptr<Level> level_;
  LevelInfo info_;
  std::vector<std::unique_ptr<BatchRunner>> runners_;
  SampleSize size_;
  std::vector<OutputTally> tallies_;
  std::vector<double> sums_;
  std::size_t batches_per_wave_ = 1;  ///< For each worker.
  double seconds_ = 0;
  double setup_seconds_ = 0;
};

/// Prepares a level, and checks what it declares.
std::unique_ptr<Level> prepare_level(Problem& problem, LevelKey key);

}  // namespace mlqmc
