#include "engine/diagnostics/single_samples.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "engine/execution/level_runner.hpp"

namespace mlqmc::engine {

namespace {

LevelRunner prepare_alone(Problem& problem, const Plan& plan, LevelKey key) {
  if (plan.fits_in_memory({}, key)) return {problem, plan, key};
  throw std::invalid_argument(fmt::format("level {} does not fit in {:.3g} GB of memory; choose a lower one",
                                          key.level, plan.memory_bytes() / 1e9));
}

}  // namespace

Replay replay_sample(Problem& problem, const Plan& plan, const SampleId& sample, bool coupled) {
  const LevelKey key{sample.level, coupled};
  const LevelRunner prepared = prepare_alone(problem, plan, key);
  const InputSource source({key.level, sample.randomization, 1, sample.index, 1}, prepared.info(),
                           plan.options());
  const std::size_t outputs = plan.description().outputs.size();
  BatchRunner runner(prepared.level(), coupled, outputs);
  Replay replay;
  try {
    runner.run(source, 0, 1);
  } catch (const SampleFailure& failure) {
    replay.failure = failure.what();
  }
  for (std::size_t k = 0; k < prepared.info().inputs; ++k) replay.inputs.push_back(runner.input(k)[0]);
  replay.named_inputs = prepared.named_inputs(runner, 0);
  for (std::size_t output = 0; output < outputs; ++output) {
    replay.fine.push_back(runner.fine(output)[0]);
    if (coupled) replay.coarse.push_back(runner.coarse(output)[0]);
  }
  try {
    replay.files = runner.files(0);
  } catch (const std::runtime_error&) {
    if (replay.failure.empty()) throw;
  }
  return replay;
}

void take_independent_samples(Problem& problem, const Plan& plan, int level, std::uint64_t count,
                              const std::function<void(const SampleOutput&)>& visit) {
  const LevelRunner prepared = prepare_alone(problem, plan, {level, false});
  const LevelInfo& info = prepared.info();
  Options independent = plan.options();
  independent.method = Method::kMc;
  const InputSource source({level, 0, 1, 0, count}, info, independent);
  const std::size_t outputs = plan.description().outputs.size();
  BatchRunner runner(prepared.level(), false, outputs);
  for (std::uint64_t first = 0; first < count; first += info.batch_size) {
    const std::size_t size = std::min<std::size_t>(info.batch_size, count - first);
    runner.run(source, first, size);
    for (std::size_t k = 0; k < size; ++k) {
      SampleOutput sample{first + k, prepared.named_inputs(runner, k), {}, runner.files(k)};
      for (std::size_t output = 0; output < outputs; ++output)
        sample.outputs.push_back(runner.fine(output)[k]);
      visit(sample);
    }
  }
}

}  // namespace mlqmc::engine
