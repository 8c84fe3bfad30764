// A model of the memory that the engine takes for a run's outputs and statistics: their sums and kept
// samples, the checkpoint's copy of those, and the result at the end.
#pragma once

#include "engine/estimator/run_state.hpp"
#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// Once the level `key` has at least the size `target`.
double record_bytes(const Plan& plan, const Records& records, LevelKey key, SampleSize target);

/// A step was not taken, since its records would not fit. The text gives the cause and the remedy.
class RecordsTooLarge : public std::runtime_error {
 public:
  RecordsTooLarge(const Plan& plan, double bytes);
};

}  // namespace mlqmc::engine
