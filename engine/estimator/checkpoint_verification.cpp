#include "engine/estimator/checkpoint_verification.hpp"

#include <algorithm>

namespace mlqmc::engine {
namespace {

/// In standard deviations of the output: the largest change of the first sample with which a level keeps its
/// samples. Another stopping rule of an iterative solver moves outputs by up to about 1e-3 of those, whereas
/// a wrong sample or another model is off by something like one.
constexpr double kLargestAcceptedChange = 1e-2;
/// Likewise, the change that another instruction set explains: it rounds differently, and its iterative
/// solvers may stop one step apart.
constexpr double kRoundOffChange = 1e-5;
/// The round-off relative to the value itself, which counts for an output that hardly varies.
constexpr double kRelativeRoundOff = 1e-12;

struct Change {
  double size = 0;
  bool accepted = true;
};

Change change_of_first_sample(double value, const Moments& moments, std::uint64_t samples) {
  const double deviation = samples > 1 ? std::sqrt(moments.statistic({1, samples}).sample_variance) : 0;
  const double size = std::abs(value - moments.first);
  const double round_off = kRelativeRoundOff * std::abs(value);
  if (size <= round_off + kRoundOffChange * deviation) return {};
  return {size, size <= round_off + kLargestAcceptedChange * deviation};
}

}  // namespace

Verification verify_level(const LevelRunner& runner, LevelKey key, const LevelRecord& record,
                          const Options& options) {
  const Sums& sums = record.latest();
  if (runner.fingerprint() != record.fingerprint || runner.info().sums != sums.further.size()) return {};
  const auto fits = [&](const Sums& own, SampleSize size) {
    return own.maps.size() == runner.maps().groups(size).count() * runner.maps().size();
  };
  if (!fits(record.sums, record.size) || (record.unfinished && !fits(sums, record.unfinished->target)))
    return {};
  const std::size_t outputs = sums.outputs.size();
  const InputSource source({key.level, 0, 1, 0, 1}, runner.info(), options);
  BatchRunner batch(runner.level(), key.coupled, outputs);
  const auto first_sample = [&] {
    batch.run(source, 0, 1);
    std::vector<std::pair<double, double>> values;
    for (std::size_t k = 0; k < outputs; ++k)
      values.emplace_back(batch.fine(k)[0], key.coupled ? batch.coarse(k)[0] : 0);
    return values;
  };

  const auto values = first_sample();
  std::optional<std::vector<std::pair<double, double>>> repeated;
  Verification result{true, std::vector<double>(outputs)};
  for (std::size_t k = 0; k < outputs; ++k) {
    const Change fine = change_of_first_sample(values[k].first, sums.outputs[k].fine, record.samples());
    const Change coarse =
        key.coupled ? change_of_first_sample(values[k].second, sums.outputs[k].coarse, record.samples())
                    : Change{};
    if (fine.size == 0 && coarse.size == 0) continue;
    // An output with randomness of its own differs every time, so its change says nothing.
    if (!repeated) repeated = first_sample();
    if ((*repeated)[k] != values[k]) continue;
    if (!fine.accepted || !coarse.accepted) return {};
    result.changes[k] = std::max(fine.size, coarse.size);
  }
  return result;
}

}  // namespace mlqmc::engine
