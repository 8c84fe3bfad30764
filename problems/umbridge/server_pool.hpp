#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "problems/umbridge/server.hpp"

namespace mlqmc::inline problems {

/// Servers of one model, each of which takes one call at a time. Any thread may use it.
///
/// Several of them may be one program with a fixed number of workers, such as UM-Bridge's C++ server. An open
/// connection holds a worker even while it is idle, and calls on the others wait. So a pool of several closes
/// each connection that has been idle for a moment, or has served a long call.
class ServerPool {
 public:
  ServerPool(std::vector<std::unique_ptr<Server>> servers, int retries);

  [[nodiscard]] std::size_t size() const { return servers_.size(); }

  /// Makes the call on the next free server, and retries it with exponential backoff. A server that stays
  /// unreachable is dropped, unless it is the last one. Throws the last ServerError once the retries are used
  /// up.
  void call(const std::function<void(Server&)>& action);

 private:
  using Clock = std::chrono::steady_clock;

  struct Slot {
    Server* server;
    int failures = 0;  ///< Consecutive calls on which it was unreachable.
    Clock::time_point idle_since = Clock::now();
  };

  Slot acquire();
  /// Returns false if it was dropped.
  bool release(Slot slot);
  void close_idle_connections(const std::stop_token& stop);

  std::vector<std::unique_ptr<Server>> servers_;
  int retries_;
  std::mutex mutex_;
  std::condition_variable freed_;
  std::deque<Slot> free_;
  std::size_t in_service_;
  std::condition_variable_any used_;
  bool was_used_ = false;  ///< Since the last search for idle connections began.
  std::jthread closer_;
};

}  // namespace mlqmc::inline problems
