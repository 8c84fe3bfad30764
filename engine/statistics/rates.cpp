#include "engine/statistics/rates.hpp"

#include <algorithm>
#include <numbers>

#include "engine/statistics/bias.hpp"
#include "engine/statistics/level_variance.hpp"

namespace mlqmc::engine {
namespace {

/// δ: no level follows the power law more closely than this, in powers of two, however many samples it has.
constexpr double kModelError = 0.05;
/// A mean is clearly not 0 beyond this many standard errors.
constexpr double kClearErrors = 2.5;
/// Scaling the means to equal steps hardly changes their rate, so the two agree after a few rounds.
constexpr int kScalingRounds = 8;

struct LevelValue {
  double level = 0;
  double value = 0;
  double std_error = 0;
};

Decay fit_line(std::span<const LevelValue> points) {
  const auto weight = [](const LevelValue& point) {
    return 1 / (square(point.std_error / point.value / std::numbers::ln2) + square(kModelError));
  };
  double total = 0;
  double centre = 0;
  for (const LevelValue& point : points) {
    total += weight(point);
    centre += (point.level - centre) * weight(point) / total;
  }
  double spread = 0;
  double slope = 0;
  for (const LevelValue& point : points) {
    const double lever = weight(point) * (point.level - centre);
    spread += lever * (point.level - centre);
    slope += lever * std::log2(point.value / points.front().value);
  }
  return spread > 0 ? Decay{-slope / spread, 1 / std::sqrt(spread)} : Decay{};
}

/// From the largest value on: the first levels are often too coarse to follow the law.
Decay fit_decay(std::vector<LevelValue> points) {
  std::erase_if(points, [](const LevelValue& point) {
    return !std::isnormal(point.value) || !std::isfinite(square(point.std_error / point.value));
  });
  const Decay decay = fit_line({std::ranges::max_element(points, {}, &LevelValue::value), points.end()});
  return std::isnan(decay.rate) ? fit_line(points) : decay;
}

}  // namespace

Decay fit_alpha(std::span<const LevelMean> means) {
  Decay decay{1};
  for (int round = 0; round < kScalingRounds && !std::isnan(decay.rate); ++round) {
    std::vector<LevelValue> points;
    for (const LevelMean& each : means) {
      const double scale =
          1 / (std::exp2(std::clamp(decay.rate, kSlowestAlpha, kFastestAlpha) * each.step) - 1);
      if (square(each.mean) > square(kClearErrors) * each.variance)
        points.push_back({each.halvings, scale * std::abs(each.mean), scale * std::sqrt(each.variance)});
    }
    decay = fit_decay(points);
  }
  return decay;
}

Rates fit_rates(std::span<const LevelSummary> levels, std::size_t output) {
  std::vector<LevelValue> variances;
  std::vector<LevelValue> work;
  // A sample variance has the relative variance (kurtosis - 1) / n. Few samples understate the kurtosis,
  // and finer levels rarely have less of it, so each level takes the largest so far, starting from a normal
  // distribution's.
  double kurtosis = 3;
  for (const LevelSummary& level : levels) {
    if (!level.key.coupled) continue;
    const SampleSummary& term = level.outputs[output].term;
    const auto number = static_cast<double>(level.key.level);
    kurtosis = std::fmax(kurtosis, term.kurtosis);
    variances.push_back({number, term.sample_variance,
                         term.sample_variance * std::sqrt((kurtosis - 1) / level.size.count())});
    work.push_back({number, level.sample_work});
  }
  return {fit_decay(variances).rate, -fit_decay(work).rate};
}

double variance_rate(const SampleSummary& samples, SampleSize size) {
  if (size.randomizations < 2 || size.points < 2 || !(samples.sample_variance > 0)) return 1;
  const double gain = samples.sample_variance / (own_variance(samples, size).variance * size.replicates());
  return std::clamp(std::log(gain) / std::log(static_cast<double>(size.points)), 1.0, kFastestVarianceRate);
}

}  // namespace mlqmc::engine
