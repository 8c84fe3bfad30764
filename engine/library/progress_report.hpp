#pragma once

#include "engine/estimator/estimator.hpp"
#include "engine/execution/stopwatch.hpp"
#include "mlqmc/estimate.hpp"

namespace mlqmc {

using namespace engine;

/// What a run tells its progress function. That is called after each batch, but the estimates change only
/// with each step. Where they take long, as for a series of many points, they may be some steps behind.
class ProgressReport {
 public:
  const RunProgress& update(const Plan& plan, const Progress& now);

 private:
  RunProgress report_;
  std::vector<std::uint64_t> sizes_;  ///< Of the levels that its estimates are from.
  Stopwatch age_;                     ///< Of those estimates.
  double seconds_to_estimate_ = 0;
};

}  // namespace mlqmc
