#include "engine/checkpoint/writer.hpp"

#include <algorithm>
#include <condition_variable>

namespace mlqmc {
namespace {

/// A signal handler can wake no thread, so the flag is looked at this often.
constexpr std::chrono::milliseconds kTick(20);
constexpr double kShortestInterval = 0.1;
constexpr double kLongestInterval = 60;

}  // namespace

CheckpointWriter::CheckpointWriter(const OutputFolder& folder, Checkpoint start, const RunState& state,
                                   const std::atomic<bool>& urgent)
    : folder_(&folder),
      checkpoint_(std::move(start)),
      earlier_seconds_(checkpoint_.seconds),
      state_(&state),
      urgent_(&urgent),
      thread_([this](const std::stop_token& stop) { save_periodically(stop); }) {}

void CheckpointWriter::save_if_changed() {
  std::uint64_t version = saved_version_;
  if (!state_->copy_if_changed(version, checkpoint_.records)) return;
  checkpoint_.seconds = earlier_seconds_ + clock_.seconds();
  save_checkpoint(*folder_, checkpoint_);
  saved_version_ = version;
}

void CheckpointWriter::save_periodically(const std::stop_token& stop) try {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any sleeper;
  for (double due = kShortestInterval;
       !sleeper.wait_for(lock, stop, kTick, [&] { return stop.stop_requested(); });) {
    const double now = clock_.seconds();
    if (now < due && !*urgent_) continue;
    save_if_changed();
    // A large checkpoint on a slow disk takes at most a twentieth of this thread's time.
    due = now +
          std::max(std::clamp(now / 10, kShortestInterval, kLongestInterval), 20 * (clock_.seconds() - now));
  }
} catch (const std::exception&) {
  failure_ = std::current_exception();
  failed_ = true;
}

void CheckpointWriter::check() const {
  if (failed_) std::rethrow_exception(failure_);
}

void CheckpointWriter::finish() {
  thread_ = {};
  save_if_changed();
}

}  // namespace mlqmc
