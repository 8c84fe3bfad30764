#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "engine/estimator/estimator.hpp"

namespace mlqmc::engine::cli {

/// Writes the result so far as soon as a signal arrives, from a thread of its own. The process may be killed
/// before the samples under way are done: Open MPI allows it one second.
class InterimResult {
 public:
  using Writer = std::function<void(const Outcome&)>;

  /// The flag must outlive it. `write` is called at most once, and not before the first update.
  InterimResult(const std::atomic<bool>& interrupted, Writer write);

  /// Sets the outcome that a signal would leave.
  void update(Outcome outcome);
  /// Ends the thread, and returns whether it has written the result.
  bool finish();

 private:
  void write_when_interrupted(const std::stop_token& stop);

  const std::atomic<bool>* interrupted_;
  Writer write_;
  std::mutex mutex_;
  std::optional<Outcome> outcome_;
  Stopwatch since_update_;
  bool written_ = false;
  std::jthread thread_;
};

}  // namespace mlqmc::engine::cli
