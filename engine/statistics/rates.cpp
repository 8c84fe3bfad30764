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
  const auto noise = [](const LevelValue& point) {
    return point.std_error / point.value / std::numbers::ln2;
  };
  const auto weight = [&](const LevelValue& point) {
    return 1 / (square(noise(point)) + square(kModelError));
  };
  std::vector<LevelValue> points(values.begin(), values.end());
  std::erase_if(points, [](const LevelValue& point) {
    return !std::isnormal(point.value) || !std::isfinite(square(point.std_error / point.value));
  });
  if (points.size() < 2) return std::nullopt;
  double total = 0;
  double centre = 0;
  for (const LevelValue& point : points) {
    total += weight(point);
    centre += (point.level - centre) * weight(point) / total;
  }
  double spread = 0;
  double slope = 0;
  double slope_noise = 0;
  for (const LevelValue& point : points) {
    const double lever = weight(point) * (point.level - centre);
    spread += lever * (point.level - centre);
    slope += lever * std::log2(std::abs(point.value / points.front().value));
    slope_noise += square(lever * noise(point));
  }
  if (!(spread > 0)) return std::nullopt;
  return Decay{-slope / spread, 1 / std::sqrt(spread), std::sqrt(slope_noise) / spread};
}

std::optional<Decay> fit_decay_from_peak(std::span<const LevelValue> values) {
  const auto peak =
      std::ranges::max_element(values, {}, [](const LevelValue& point) { return std::abs(point.value); });
  const auto decay = fit_decay({peak, values.end()});
  return decay ? decay : fit_decay(values);
}

std::vector<LevelValue> level_variances(std::span<const LevelSummary> levels, std::size_t output) {
  std::vector<LevelValue> variances;
  // A sample variance has the relative variance (kurtosis - 1) / n. Few samples understate the kurtosis,
  // and finer levels rarely have less of it, so each level takes the largest so far, starting from a normal
  // distribution's.
  double kurtosis = 3;
  for (const LevelSummary& level : levels) {
    if (!level.key.coupled) continue;
    const SampleSummary& term = level.outputs[output].term;
    kurtosis = std::fmax(kurtosis, term.kurtosis);
    variances.push_back({static_cast<double>(level.key.level), term.sample_variance,
                         term.sample_variance * std::sqrt((kurtosis - 1) / level.size.count())});
  }
  return variances;
}

Rates fit_rates(std::span<const LevelSummary> levels, std::size_t output) {
  std::vector<LevelValue> work;
  for (const LevelSummary& level : levels) {
    if (level.key.coupled) work.push_back({static_cast<double>(level.key.level), level.sample_work});
  }
  return {rate_or_unknown(level_variances(levels, output)), -rate_or_unknown(work)};
}

double variance_rate(const SampleSummary& statistic, SampleSize size) {
  if (size.randomizations < 2 || size.points < 2 || !(statistic.sample_variance > 0)) return 1;
  const double gain = statistic.sample_variance / (statistic.estimator_variance * size.replicates());
  return std::clamp(std::log(gain) / std::log(static_cast<double>(size.points)), 1.0, kFastestVarianceRate);
}

}  // namespace mlqmc
