#pragma once

#include <mutex>

#include "engine/statistics/level_record.hpp"

namespace mlqmc {

/// The records of a run. One thread reads and changes them, while others take copies.
class Ledger {
 public:
  [[nodiscard]] const Records& records() const { return records_; }

  template <class Change>
  void change(const Change& apply) {
    const std::scoped_lock lock(mutex_);
    apply(records_);
    ++version_;
  }

  /// Copies the records unless they are still at `version`, which it brings up to date.
  bool copy_if_changed(std::uint64_t& version, Records& copy) const {
    const std::scoped_lock lock(mutex_);
    if (version == version_) return false;
    copy = records_;
    version = version_;
    return true;
  }

 private:
  mutable std::mutex mutex_;
  Records records_;
  std::uint64_t version_ = 1;
};

}  // namespace mlqmc
