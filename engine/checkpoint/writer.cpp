#include "engine/checkpoint/writer.hpp"

#include <algorithm>
#include <condition_variable>

namespace mlqmc::engine {
namespace {

/// A signal handler cannot wake a thread, so the flag is polled this often.
constexpr std::chrono::milliseconds kTick(20);
/// The interval between saves is this share of the time so far, which bounds the share that a crash loses.
constexpr double kIntervalShare = 0.1;
/// The bounds on that interval, in seconds.
constexpr double kShortestInterval = 0.1;
constexpr double kLongestInterval = 60;
/// But it is at least this many times as long as the last save took, for a large checkpoint on a slow disk.
constexpr double kIntervalPerSave = 20;
/// What saving one number takes, in seconds. It foretells the time of a save when the maps have grown.
constexpr double kSecondsPerSavedSum = 3e-8;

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
  double last_save = 0;
  for (double due = kShortestInterval;
       !sleeper.wait_for(lock, stop, kTick, [&] { return stop.stop_requested(); });) {
    const double now = clock_.seconds();
    const double foretold = kSecondsPerSavedSum * static_cast<double>(state_->count_map_sums());
    if (now < std::max(due, last_save + kIntervalPerSave * foretold) && !*urgent_) continue;
    save_if_changed();
    last_save = now;
    due = now + std::max(std::clamp(kIntervalShare * now, kShortestInterval, kLongestInterval),
                         kIntervalPerSave * (clock_.seconds() - now));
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

}  // namespace mlqmc::engine
