#pragma once

#include <functional>
#include <memory>
#include <mutex>

namespace mlqmc::inline common {

/// A value that is made when it is first needed. Any thread may ask for it, and copies share it.
template <class T>
class Lazy {
 public:
  explicit Lazy(std::function<T()> make) : make_(std::move(make)) {}

  const T& operator*() const {
    std::unique_lock lock(state_->mutex);
    if (state_->value) return *state_->value;
    // Making it may run parallel loops, in which this thread could take up a task that needs the lock.
    lock.unlock();
    auto own = std::make_unique<const T>(make_());
    lock.lock();
    if (!state_->value) state_->value = std::move(own);
    return *state_->value;
  }

 private:
  struct State {
    std::mutex mutex;
    std::unique_ptr<const T> value;
  };

  std::function<T()> make_;
  std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace mlqmc::inline common
