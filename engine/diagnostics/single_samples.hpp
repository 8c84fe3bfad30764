#pragma once

#include <functional>

#include "engine/schedule/plan.hpp"
#include "sampling/random.hpp"

namespace mlqmc::engine {

/// One sample of `mlqmc sample`.
struct SampleOutput {
  std::uint64_t index = 0;
  std::vector<double> named_inputs;
  std::vector<double> outputs;
  std::vector<File> files;
};

/// One sample of a run, evaluated again.
struct Replay {
  std::vector<double> inputs;
  std::vector<double> named_inputs;
  std::vector<double> fine;
  std::vector<double> coarse;  ///< Empty unless the level is coupled.
  std::vector<File> files;
  std::string failure;  ///< Empty if there is none.
};

Replay replay_sample(Problem& problem, const Plan& plan, const SampleId& sample, bool coupled);

/// Takes independent samples of a level alone, and passes them to `visit` in order. Throws if one fails.
void take_independent_samples(Problem& problem, const Plan& plan, int level, std::uint64_t count,
                              const std::function<void(const SampleOutput&)>& visit);

}  // namespace mlqmc::engine
