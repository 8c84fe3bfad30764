#include "engine/statistics/bias.hpp"

#include <algorithm>

namespace mlqmc {
namespace {

struct BiasParameters {
  /// The most level means that α is fitted to. Coarser ones are less likely to follow the power law.
  std::size_t rate_levels = 4;
  /// The α of a first-order error. It caps the rate where the means do not follow one power law.
  double first_order_alpha = 1;
  /// The α that is assumed without clear evidence of a slower one. Means that are lost in their noise may be
  /// small and yet add up, as those of a rough field do on its first levels.
  double default_alpha = 0.5;
  /// A faster decay than this is believed only once three levels show it.
  double fastest_unconfirmed_alpha = 2;
  /// The tail uses this share of α's excess over 1. A fast decay tends to slow down, as a first-order error
  /// emerges from behind the leading one.
  double share_of_fast_decay = 0.8;
  /// A mean is below the trend if the predicted one exceeds its upper bound by this factor.
  double below_trend_factor = 1.2;
  /// The relative error of scaling a mean to the next finer level.
  double scaling_error = 0.2;
};
constexpr BiasParameters kBias;

/// The weight of a mean without noise is 1 over this, which keeps it finite.
constexpr double kTinyVariance = 1e-280;
/// A total weight from here on includes such a mean.
constexpr double kWeightOfExactMean = 1e279;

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
    if (run.size() == kBias.rate_levels) run.erase(run.begin());
    run.push_back(mean);
  }
  return run;
}

/// The rate when fewer than two means are resolved: the slowest decay from the resolved one, if any, down to
/// the upper bound of the finest one.
double least_rate(std::span<const LevelValue> resolved, const LevelValue& finest) {
  if (resolved.empty() || resolved.back().level == finest.level) return kBias.default_alpha;
  const LevelValue& earlier = resolved.back();
  const double fall = (std::abs(earlier.value) - earlier.std_error) /
                      (std::abs(finest.value) + kClearErrors * finest.std_error);
  return std::clamp(std::log2(fall) / (finest.level - earlier.level), kBias.default_alpha,
                    kBias.first_order_alpha);
}

/// The fitted rate less its standard error, or the last step's if the decay is slowing. Only clear evidence
/// takes it below the default.
double cautious_rate(std::span<const LevelValue> means) {
  const auto run = same_sign_run(means);
  const auto decay = fit_decay(run);
  if (!decay) return least_rate(run, means.back());
  const Decay latest = fit_decay(last(std::span(run), 2)).value_or(*decay);
  const double slower = std::min(decay->rate - decay->std_error, latest.rate);
  const double rate =
      std::max({slower, std::min(kBias.default_alpha, decay->rate + decay->std_error), kSlowestAlpha});
  return run.size() > 2 ? rate : std::min(rate, kBias.fastest_unconfirmed_alpha);
}

bool changes_sign(std::span<const LevelValue> means) {
  const auto any_with_sign = [&](double sign) {
    return std::ranges::any_of(
        means, [&](const LevelValue& mean) { return mean.resolved() && mean.value * sign > 0; });
  };
  return any_with_sign(1) && any_with_sign(-1);
}

/// Whether the last mean is clearly smaller than the earlier ones predict. Two error terms of opposite sign
/// do that just before the slower one takes over.
bool drops_below_trend(std::span<const LevelValue> means) {
  const auto earlier = means.first(means.size() - 1);
  const auto decay = fit_decay(same_sign_run(earlier));
  const double rate = decay ? std::max(decay->rate + decay->std_error, kBias.first_order_alpha)
                            : kBias.fastest_unconfirmed_alpha;
  const double predicted = (std::abs(earlier.back().value) - earlier.back().std_error) * std::exp2(-rate);
  return kBias.below_trend_factor * (std::abs(means.back().value) + kClearErrors * means.back().std_error) <
         predicted;
}

/// |m_L| from the predictions |m_l| 2^(−rate (L − l)) of all `means`: their inverse-variance weighted mean,
/// but at least any one prediction less its standard error.
LevelValue finest_mean(std::span<const LevelValue> means, double rate) {
  double total_weight = 0;
  double pooled = 0;
  double clear = 0;
  for (const LevelValue& mean : means) {
    const int steps = means.back().level - mean.level;
    const double size = std::abs(mean.value) * std::exp2(-rate * steps);
    const double error = mean.std_error * std::exp2(-rate * steps);
    const double variance = square(error) + square(kBias.scaling_error * steps * size);
    const double weight = 1 / std::max(variance, kTinyVariance);
    total_weight += weight;
    pooled += (size - pooled) * (weight / total_weight);
    clear = std::max(clear, size - error);
  }
  return {means.back().level, std::max(pooled, clear),
          total_weight < kWeightOfExactMean ? 1 / std::sqrt(total_weight) : 0};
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
      decay ? std::max(decay->rate + decay->std_error, kSlowestAlpha) : kBias.fastest_unconfirmed_alpha;
  const LevelValue finest = finest_mean(last(means, kBiasLevels), rate);
  return geometric_tail(std::max(finest.value - kClearErrors * finest.std_error, 0.0), rate);
}

}  // namespace

std::optional<Bias> estimate_bias(std::span<const LevelValue> means) {
  if (means.size() < 2) return std::nullopt;
  const bool crossed = changes_sign(last(means, kBiasLevels + 1));
  const double seen = cautious_rate(means);
  const double rate =
      crossed || dropped_below_trend_recently(means) ? std::min(seen, kBias.first_order_alpha) : seen;
  // If the finest mean has just dropped below the trend, the one before it is enough to correct it.
  const LevelValue finest =
      finest_mean(last(means, !crossed && drops_below_trend(means) ? 2 : kBiasLevels), rate);
  const double tail_rate = std::min(rate, 1 + kBias.share_of_fast_decay * (rate - 1));
  const double size = geometric_tail(finest.value, tail_rate);
  return Bias{size, geometric_tail(finest.std_error, tail_rate), std::min(least_bias(means), size),
              tail_rate};
}

}  // namespace mlqmc
