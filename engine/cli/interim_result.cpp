#include "engine/cli/interim_result.hpp"

#include <condition_variable>

namespace mlqmc::engine::cli {
namespace {

/// A signal handler cannot wake a thread, so the flag is polled this often.
constexpr std::chrono::milliseconds kSignalPolling(20);

}  // namespace

InterimResult::InterimResult(const std::atomic<bool>& interrupted, Writer write)
    : interrupted_(&interrupted),
      write_(std::move(write)),
      thread_([this](const std::stop_token& stop) { write_when_interrupted(stop); }) {}

void InterimResult::update(Outcome outcome) {
  const std::scoped_lock lock(mutex_);
  outcome_ = std::move(outcome);
  since_update_ = {};
}

bool InterimResult::finish() {
  thread_ = {};
  return written_;
}

void InterimResult::write_when_interrupted(const std::stop_token& stop) try {
  std::unique_lock lock(mutex_);
  std::condition_variable_any sleeper;
  while (!sleeper.wait_for(lock, stop, kSignalPolling, [&] { return *interrupted_ && outcome_; })) {
    if (stop.stop_requested()) return;
  }
  outcome_->seconds += since_update_.seconds();
  write_(*outcome_);
  written_ = true;
} catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): writing the final result reports it.
}

}  // namespace mlqmc::engine::cli
