#include "engine/checkpoint/verification.hpp"

namespace mlqmc {
namespace {

/// Another instruction set rounds differently, and its iterative solvers may stop one step apart.
bool agrees(double value, const Moments& moments, std::uint64_t samples) {
  const double spread = samples > 1 ? std::sqrt(moments.statistic({1, samples}).sample_variance) : 0;
  return std::abs(value - moments.first) <= 1e-12 * std::abs(value) + 1e-5 * spread;
}

}  // namespace

bool matches_checkpoint(const LevelRunner& runner, LevelKey key, const LevelRecord& record,
                        const Options& options) {
  const Sums& sums = record.latest();
  if (runner.fingerprint() != record.fingerprint || runner.info().sums != sums.further.size()) return false;
  const InputSource source({key.level, 0, 1, 0, 1}, runner.info(), options);
  BatchRunner batch(runner.level(), key.coupled, sums.outputs.size());
  batch.run(source, 0, 1);
  const std::uint64_t samples = record.samples();
  for (std::size_t output = 0; output < sums.outputs.size(); ++output) {
    const OutputMoments& moments = sums.outputs[output];
    const double fine = batch.fine(output)[0];
    const double coarse = key.coupled ? batch.coarse(output)[0] : 0;
    if (agrees(fine, moments.fine, samples) && (!key.coupled || agrees(coarse, moments.coarse, samples)))
      continue;
    // A model with randomness of its own never repeats itself, and so is no witness.
    batch.run(source, 0, 1);
    return batch.fine(output)[0] != fine || (key.coupled && batch.coarse(output)[0] != coarse);
  }
  return true;
}

}  // namespace mlqmc
