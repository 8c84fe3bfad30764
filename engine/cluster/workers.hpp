// Rank 0 schedules, adds up the outputs and writes the files. The other ranks are its workers: they only
// evaluate the ranges of samples that it sends them.
#pragma once

#include <atomic>
#include <functional>

#include "engine/checkpoint/identity.hpp"
#include "engine/cluster/ranks.hpp"
#include "engine/execution/distributed_evaluator.hpp"

namespace mlqmc::engine::cluster {

/// Rank 0's side of the exchange.
class WorkerRanks final : public RemoteWorkers {
 public:
  explicit WorkerRanks(Ranks& ranks);

  /// Has them all start to open the study. A failure shows in check_study.
  void open_study(const std::string& resumed_study);
  /// Throws unless each has opened the same study, with the same files.
  void check_study(const Identity& identity);
  /// Leaves ranks idle, as for a model on servers that all ranks would share. Returns how many are idle.
  std::size_t choose_sampling_ranks(SampledBy choice);
  /// Has them end with this exit status.
  void shut_down(int status);

  [[nodiscard]] std::size_t count() const override { return sampling_.size(); }
  void prepare(LevelKey key) override;
  void start(std::size_t worker, const SampleRange& range, const std::string& fingerprint) override;
  void collect(std::size_t worker, RangeResult& result) override;

 private:
  void broadcast(const std::string& message);

  Ranks* ranks_;
  std::vector<std::size_t> sampling_;  ///< The rank of each worker that takes samples.
};

/// Opens the study on this rank, given RunContext::resumed_study.
using StudyOpener = std::function<Study(const std::string&)>;

/// A worker's side. It serves rank 0 until it is shut down, and returns the exit status. `open` gives the
/// study, whose paths are relative to `folder`. Any error goes to rank 0, which reports it.
int run_worker(Ranks& ranks, const StudyOpener& open, const std::filesystem::path& folder,
               const std::atomic<bool>& interrupted);

}  // namespace mlqmc::engine::cluster
