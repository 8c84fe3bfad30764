#include "engine/statistics/bias.hpp"

#include <algorithm>

namespace mlqmc {
namespace {

constexpr std::size_t kRateLevels = 4;
constexpr double kDefaultAlpha = 1;
/// Means that drown in their noise may be small and yet add up, as those of a rough field do on its first
/// levels.
constexpr double kUnseenAlpha = 0.5;
/// A faster decay is believed only once three levels show it.
constexpr double kFastestUnconfirmedAlpha = 2;

template <class T>
std::span<T> last(std::span<T> items, std::size_t count) {
  return items.last(std::min(count, items.size()));
}

/// The finest resolved means, as far back as they share a sign.
std::vector<LevelValue> same_sign_run(std::span<const LevelValue> means) {
  std::vector<LevelValue> run;
  for (const LevelValue& mean : means) {
    if (!mean.resolved()) continue;
    if (!run.empty() && std::signbit(run.back().value) != std::signbit(mean.value)) run.clear();
    if (run.size() == kRateLevels) run.erase(run.begin());
    run.push_back(mean);
  }
  return run;
}

/// Without two resolved means: the decay that the last one's noise still vouches for, from an earlier
/// resolved one.
double least_rate(std::span<const LevelValue> resolved, const LevelValue& finest) {
  if (resolved.empty() || resolved.back().level == finest.level) return kUnseenAlpha;
  const LevelValue& earlier = resolved.back();
  const double fall =
      (std::abs(earlier.value) - earlier.std_error) / (std::abs(finest.value) + 2 * finest.std_error);
  return std::clamp(std::log2(fall) / (finest.level - earlier.level), kUnseenAlpha, kDefaultAlpha);
}

/// The fitted rate less its standard error, or the last step's if the decay is slowing. Only clear evidence
/// takes it below 1/2.
double cautious_rate(std::span<const LevelValue> means) {
  const auto run = same_sign_run(means);
  const auto decay = fit_decay(run);
  if (!decay) return least_rate(run, means.back());
  const Decay latest = fit_decay(last(std::span(run), 2)).value_or(*decay);
  const double slower = std::min(decay->rate - decay->std_error, latest.rate);
  const double rate = std::max({slower, std::min(0.5, decay->rate + decay->std_error), kSlowestAlpha});
  return run.size() > 2 ? rate : std::min(rate, kFastestUnconfirmedAlpha);
}

bool changes_sign(std::span<const LevelValue> means) {
  const auto any_with_sign = [&](double sign) {
    return std::ranges::any_of(
        means, [&](const LevelValue& mean) { return mean.resolved() && mean.value * sign > 0; });
  };
  return any_with_sign(1) && any_with_sign(-1);
}

/// Whether the last mean is clearly smaller than the earlier ones foretell. Two error terms of opposite sign
/// do that just before the slower one takes over.
bool drops_below_trend(std::span<const LevelValue> means) {
  const auto earlier = means.first(means.size() - 1);
  const auto decay = fit_decay(same_sign_run(earlier));
  const double rate =
      decay ? std::max(decay->rate + decay->std_error, kDefaultAlpha) : kFastestUnconfirmedAlpha;
  const double predicted = (std::abs(earlier.back().value) - earlier.back().std_error) * std::exp2(-rate);
  return 1.2 * (std::abs(means.back().value) + 2 * means.back().std_error) < predicted;
}

/// The size of the finest mean as each of `means` foretells it: their weighted mean, or more if one of them
/// clearly says so.
LevelValue finest_mean(std::span<const LevelValue> means, double rate) {
  double total_weight = 0;
  double pooled = 0;
  double clear = 0;
  for (const LevelValue& mean : means) {
    const int steps = means.back().level - mean.level;
    const double size = std::abs(mean.value) * std::exp2(-rate * steps);
    const double error = mean.std_error * std::exp2(-rate * steps);
    const double variance = square(error) + square(0.2 * steps * size);
    const double weight = 1 / std::max(variance, 1e-280);
    total_weight += weight;
    pooled += (size - pooled) * (weight / total_weight);
    clear = std::max(clear, size - error);
  }
  return {means.back().level, std::max(pooled, clear),
          total_weight < 1e279 ? 1 / std::sqrt(total_weight) : 0};
}

bool dropped_below_trend_recently(std::span<const LevelValue> means) {
  for (std::size_t back = 0; back < kBiasLevels && back + 2 <= means.size(); ++back) {
    if (drops_below_trend(means.first(means.size() - back))) return true;
  }
  return false;
}

double geometric_tail(double mean, double rate) { return mean / (std::exp2(rate) - 1); }

/// The bias at the fastest decay and the smallest means that the noise allows.
double least_bias(std::span<const LevelValue> means) {
  const auto decay = fit_decay(same_sign_run(means));
  const double rate =
      decay ? std::max(decay->rate + decay->std_error, kSlowestAlpha) : kFastestUnconfirmedAlpha;
  const LevelValue finest = finest_mean(last(means, kBiasLevels), rate);
  return geometric_tail(std::max(finest.value - 2 * finest.std_error, 0.0), rate);
}

}  // namespace

std::optional<Bias> estimate_bias(std::span<const LevelValue> means) {
  if (means.size() < 2) return std::nullopt;
  const bool crossed = changes_sign(last(means, kBiasLevels + 1));
  const double seen = cautious_rate(means);
  const double rate = crossed || dropped_below_trend_recently(means) ? std::min(seen, kDefaultAlpha) : seen;
  // Right at a plunge the level before it is evidence enough.
  const LevelValue finest =
      finest_mean(last(means, !crossed && drops_below_trend(means) ? 2 : kBiasLevels), rate);
  // A fast decay tends to slow down, as a first-order error emerges from behind the leading one.
  const double tail_rate = std::min(rate, 1 + 0.8 * (rate - 1));
  const double size = geometric_tail(finest.value, tail_rate);
  return Bias{size, geometric_tail(finest.std_error, tail_rate), std::min(least_bias(means), size),
              tail_rate};
}

}  // namespace mlqmc
