#pragma once

#include <span>
#include <string>

#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// Why samples of a batch failed. Each lane keeps its first reason.
class LaneErrors {
 public:
  void fail(std::size_t lane, std::string reason) {
    if (!failed_[lane]) reasons_[lane] = std::move(reason);
    failed_[lane] = true;
  }
  void clear() { failed_.reset(); }

  [[nodiscard]] LaneMask failed() const { return failed_; }
  [[nodiscard]] const std::string& reason(std::size_t lane) const { return reasons_[lane]; }

 private:
  LaneMask failed_;
  PerLane<std::string> reasons_;
};

/// The uncertain parameters of one batch.
struct ParameterBatch {
  std::span<const Pack> values;  ///< Empty for the typical ones, which the set-up has checked.
  LaneErrors* errors = nullptr;  ///< Takes the samples whose values make a function undefined.
};

}  // namespace mlqmc::inline problems
