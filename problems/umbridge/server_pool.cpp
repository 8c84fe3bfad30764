#include "problems/umbridge/server_pool.hpp"

#include <fmt/format.h>

namespace mlqmc::inline problems {
namespace {

/// The wait before a retry doubles from 0.1 s up to 25.6 s, which gives a server time to restart.
constexpr std::chrono::milliseconds kBackoffUnit{50};
constexpr int kMostDoublings = 9;
/// Longer than the gap between two batches, so that a connection in steady use stays open.
constexpr std::chrono::milliseconds kLongestIdle{2};
/// After a call that took longer, connecting again costs little, and gives a waiting call its turn.
constexpr std::chrono::seconds kLongCall{1};

}  // namespace

ServerPool::ServerPool(std::vector<std::unique_ptr<Server>> servers, int retries)
    : servers_(std::move(servers)), retries_(retries), in_service_(servers_.size()) {
  for (const auto& server : servers_) free_.push_back({server.get()});
  if (servers_.size() > 1)
    closer_ = std::jthread([this](const std::stop_token& stop) { close_idle_connections(stop); });
}

ServerPool::Slot ServerPool::acquire() {
  std::unique_lock lock(mutex_);
  freed_.wait(lock, [&] { return !free_.empty(); });
  const Slot slot = free_.front();
  free_.pop_front();
  return slot;
}

bool ServerPool::release(Slot slot) {
  const std::scoped_lock lock(mutex_);
  if (slot.failures >= std::max(retries_, 1) && in_service_ > 1) {
    --in_service_;
    return false;
  }
  free_.push_back(slot);
  freed_.notify_one();
  was_used_ = true;
  used_.notify_one();
  return true;
}

void ServerPool::close_idle_connections(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (used_.wait(lock, stop, [&] { return was_used_; })) {
    was_used_ = false;
    const Clock::time_point start = Clock::now();
    lock.unlock();
    std::this_thread::sleep_for(kLongestIdle);
    lock.lock();
    for (const Slot& slot : free_) {
      if (slot.idle_since <= start) slot.server->disconnect();
    }
  }
}

void ServerPool::call(const std::function<void(Server&)>& action) {
  for (int tries = 1;; ++tries) {
    const Slot slot = acquire();
    try {
      const Clock::time_point start = Clock::now();
      action(*slot.server);
      if (servers_.size() > 1 && Clock::now() - start > kLongCall) slot.server->disconnect();
      release({slot.server});
      return;
    } catch (const ServerError& error) {
      if (!release({slot.server, error.kind == ServerError::Kind::kUnreachable ? slot.failures + 1 : 0}))
        tries = 0;
      if (error.kind == ServerError::Kind::kPermanent || error.kind == ServerError::Kind::kNotFinite) throw;
      if (tries > retries_) throw ServerError(error.kind, fmt::format("{} (tries: {})", error.what(), tries));
    } catch (...) {
      release(slot);
      throw;
    }
    std::this_thread::sleep_for(kBackoffUnit * (1 << std::min(tries, kMostDoublings)));
  }
}

}  // namespace mlqmc::inline problems
