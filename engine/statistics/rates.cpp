#include "engine/statistics/rates.hpp"

#include <algorithm>
#include <numbers>

namespace mlqmc {
namespace {

/// δ: no level follows the power law more closely than this, in powers of two, however many samples it has.
constexpr double kModelError = 0.05;

double rate_or_unknown(std::span<const LevelValue> values) {
  const auto decay = fit_decay_from_peak(values);
  return decay ? decay->rate : kUnknown;
}

}  // namespace

std::optional<Decay> fit_decay(std::span<const LevelValue> values) {
  double total = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  int count = 0;
  for (const LevelValue& point : values) {
    if (!std::isnormal(point.value)) continue;
    const double weight =
        1 / (square(point.std_error / point.value / std::numbers::ln2) + square(kModelError));
    const double logarithm = std::log2(std::abs(point.value));
    total += weight;
    x += weight * point.level;
    y += weight * logarithm;
    xx += weight * point.level * point.level;
    xy += weight * point.level * logarithm;
    ++count;
  }
  if (count < 2) return std::nullopt;
  const double spread = xx - x * x / total;
  return Decay{-(xy - x * y / total) / spread, 1 / std::sqrt(spread)};
}

std::optional<Decay> fit_decay_from_peak(std::span<const LevelValue> values) {
  const auto peak =
      std::ranges::max_element(values, {}, [](const LevelValue& point) { return std::abs(point.value); });
  const auto decay = fit_decay({peak, values.end()});
  return decay ? decay : fit_decay(values);
}

std::vector<LevelValue> level_means(std::span<const LevelSummary> levels, std::size_t output) {
  std::vector<LevelValue> means;
  for (const LevelSummary& level : levels) {
    const Statistic& term = level.outputs[output].term;
    if (level.key.coupled) means.push_back({level.key.level, term.mean, std::sqrt(term.estimator_variance)});
  }
  return means;
}

std::vector<LevelValue> level_variances(std::span<const LevelSummary> levels, std::size_t output) {
  std::vector<LevelValue> variances;
  // A sample variance has the relative variance (kurtosis - 1) / n. Few samples understate the kurtosis,
  // and finer levels rarely have less of it, so each level takes the largest so far, starting from a normal
  // distribution's.
  double kurtosis = 3;
  for (const LevelSummary& level : levels) {
    if (!level.key.coupled) continue;
    const Statistic& term = level.outputs[output].term;
    kurtosis = std::fmax(kurtosis, term.kurtosis);
    variances.push_back({level.key.level, term.sample_variance,
                         term.sample_variance * std::sqrt((kurtosis - 1) / level.size.count())});
  }
  return variances;
}

Rates fit_rates(std::span<const LevelSummary> levels, std::size_t output) {
  std::vector<LevelValue> means = level_means(levels, output);
  std::erase_if(means, [](const LevelValue& mean) { return !mean.resolved(); });
  std::vector<LevelValue> work;
  for (const LevelSummary& level : levels) {
    if (level.key.coupled) work.push_back({level.key.level, level.sample_work});
  }
  return {rate_or_unknown(means), rate_or_unknown(level_variances(levels, output)), -rate_or_unknown(work)};
}

double variance_rate(const Statistic& statistic, SampleSize size) {
  if (size.randomizations < 2 || size.points < 2 || !(statistic.sample_variance > 0)) return 1;
  const double gain = statistic.sample_variance / (statistic.estimator_variance * size.replicates());
  return std::clamp(std::log(gain) / std::log(static_cast<double>(size.points)), 1.0, kFastestVarianceRate);
}

}  // namespace mlqmc
