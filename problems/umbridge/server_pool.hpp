#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>

#include "problems/umbridge/server.hpp"

namespace mlqmc {

/// Servers of one model, each of which takes one call at a time. Any thread may use it.
class ServerPool {
 public:
  ServerPool(std::vector<std::unique_ptr<Server>> servers, int retries);

  [[nodiscard]] std::size_t size() const { return servers_.size(); }

  /// Makes the call on the next free server, and retries it with exponential backoff. A server that stays
  /// unreachable is dropped, unless it is the last one. Throws the last ServerError once the retries are used
  /// up.
  void call(const std::function<void(Server&)>& action);

 private:
  struct Slot {
    Server* server;
    int failures = 0;  ///< Consecutive calls on which it was unreachable.
  };

  Slot acquire();
  /// Returns false if it was dropped.
  bool release(Slot slot);

  std::vector<std::unique_ptr<Server>> servers_;
  int retries_;
  std::mutex mutex_;
  std::condition_variable freed_;
  std::deque<Slot> free_;
  std::size_t in_service_;
};

}  // namespace mlqmc
