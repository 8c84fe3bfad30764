#pragma once

#include "engine/schedule/plan.hpp"

namespace mlqmc {

/// How one output's tolerance is shared between bias and sampling error.
struct ErrorBudget {
  double tolerance = 0;
  double bias = 0;
  double variance = 0;
  /// The tolerance is relative and the mean may be zero, so `tolerance` is a stand-in that can be reached.
  bool mean_may_be_zero = false;
};

/// `can_refine` says whether a finer level could still be added.
ErrorBudget split_tolerance(const Options& options, std::size_t output, const Estimate& estimate,
                            bool can_refine);

}  // namespace mlqmc
