#pragma once

#include <atomic>
#include <thread>

#include "engine/checkpoint/store.hpp"
#include "engine/estimator/run_state.hpp"
#include "engine/execution/stopwatch.hpp"

namespace mlqmc::engine {

/// Saves the RunState from a thread of its own, so that no long set-up or batch delays it. The interval is a
/// tenth of the time so far, and at most a minute.
class CheckpointWriter {
 public:
  /// `start` gives the identity and the seconds so far. While `urgent` is set, each change is saved at once.
  /// The folder, the state and the flag must outlive it.
  CheckpointWriter(const OutputFolder& folder, Checkpoint start, const RunState& state,
                   const std::atomic<bool>& urgent);

  /// Rethrows the thread's exception if it could not save.
  void check() const;
  /// Ends the thread and saves what is left. Throws if that fails.
  void finish();

 private:
  void save_if_changed();
  void save_periodically(const std::stop_token& stop);

  const OutputFolder* folder_;
  Checkpoint checkpoint_;
  double earlier_seconds_;
  const RunState* state_;
  const std::atomic<bool>* urgent_;
  std::uint64_t saved_version_ = 0;
  Stopwatch clock_;
  std::exception_ptr failure_;
  std::atomic<bool> failed_ = false;
  std::jthread thread_;
};

}  // namespace mlqmc::engine
