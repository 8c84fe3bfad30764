#include "engine/statistics/bias.hpp"

#include <algorithm>

#include "engine/statistics/extrapolation.hpp"

namespace mlqmc {
namespace {

struct BiasParameters {
  /// α is fitted to this many level means. Coarser ones join them if they follow the same power law.
  std::size_t rate_levels = 4;
  /// The α of a first-order error. It caps the rate where the means do not follow one power law.
  double first_order_alpha = 1;
  /// The α that is assumed without clear evidence of a slower one. Means that are lost in their noise may be
  /// small and yet add up, as those of a rough field do on its first levels.
  double default_alpha = 0.5;
  /// A faster decay than this is believed only once three levels show it.
  double fastest_unconfirmed_alpha = 2;
  /// The tail uses this share of α's excess over 1. A fast decay tends to slow down, as a first-order error
  /// emerges from behind the leading one, unless the strong error falls as fast.
  double share_of_fast_decay = 0.8;
  /// A mean is below the trend if the predicted one exceeds its upper bound by this factor.
  double below_trend_factor = 1.2;
  /// The relative error of scaling a mean to the next finer level, if the means are known to fall,
  double scaling_error = 0.2;
  /// and if not. The first means of a rough field may well grow.
  double scaling_error_without_rate = 2;
  /// A fitted α contradicts a given one if they differ by this share of it, beyond three standard errors.
  double contradiction = 0.25;
  double contradiction_errors = 3;
  /// The factor by which further samples are taken to lower a standard error.
  double sharpening = 4;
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
    run.push_back(mean);
  }
  return run;
}

/// The decay of the last few means of a run, or of all of them if that is the same within its error.
std::optional<Decay> recent_decay(std::span<const LevelValue> run) {
  const auto recent = fit_decay(last(run, kBias.rate_levels));
  if (run.size() <= kBias.rate_levels || !recent) return recent;
  const auto whole = fit_decay_from_peak(run);
  return whole && std::abs(whole->rate - recent->rate) < kClearErrors * recent->noise ? whole : recent;
}

/// The slowest decay from the last resolved mean down to the upper bound of the finest one, at most that of a
/// first-order error. It is 0 if the finest mean is resolved itself, or none is.
double least_rate(std::span<const LevelValue> resolved, const LevelValue& finest) {
  if (resolved.empty() || resolved.back().level == finest.level) return 0;
  const LevelValue& earlier = resolved.back();
  const double fall =
      (std::abs(earlier.value) - earlier.std_error) / (std::abs(finest.value) + finest.margin());
  return std::min(std::log2(fall) / (finest.level - earlier.level), kBias.first_order_alpha);
}

/// The order of the strong error, β/2, less its standard error; 0 if it is unknown. In the limit α is at
/// least that, since E[X]² ≤ E[X²]. The first means may yet grow, so it only confirms a fitted rate.
double strong_rate(std::span<const LevelMean> means) {
  std::vector<LevelValue> variances;
  for (const auto& [mean, step, variance] : means) {
    const double scale = square(std::exp2(step) - 1);
    variances.push_back({mean.level, variance.value / scale, variance.std_error / scale});
  }
  const auto decay = fit_decay(variances);
  return decay ? (decay->rate - decay->std_error) / 2 : 0;
}

/// The fitted rate less its standard error, or the last step's if the decay is slowing. Only clear evidence
/// takes it below the default.
double cautious_rate(std::span<const LevelValue> means, double strong) {
  const auto run = same_sign_run(means);
  const auto decay = recent_decay(run);
  const double least = least_rate(run, means.back());
  if (!decay) return std::max(least, kBias.default_alpha);
  const Decay latest = fit_decay(last(std::span(run), 2)).value_or(*decay);
  const double slower = std::min(decay->rate - decay->std_error, latest.rate + latest.noise);
  const double rate = std::max({slower, least, std::min(kBias.default_alpha, decay->rate + decay->noise),
                                std::min(strong, decay->rate - decay->noise), kSlowestAlpha});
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
  if (means.size() < 2) return false;
  const auto earlier = means.first(means.size() - 1);
  const auto decay = recent_decay(same_sign_run(earlier));
  const double rate = decay ? std::max(decay->rate + decay->std_error, kBias.first_order_alpha)
                            : kBias.fastest_unconfirmed_alpha;
  const double predicted = (std::abs(earlier.back().value) - earlier.back().std_error) * std::exp2(-rate);
  return kBias.below_trend_factor * (std::abs(means.back().value) + means.back().margin()) < predicted;
}

/// |m_L| from the predictions |m_l| 2^(−rate (L − l)) of all `means`: their inverse-variance weighted mean,
/// but at least any resolved one less its standard error.
LevelValue finest_mean(std::span<const LevelValue> means, double rate, bool rate_is_known = true) {
  double total_weight = 0;
  double pooled = 0;
  LevelValue clear{means.back().level};
  for (const LevelValue& mean : means) {
    const double steps = means.back().level - mean.level;
    const double size = std::abs(mean.value) * std::exp2(-rate * steps);
    const double error = mean.std_error * std::exp2(-rate * steps);
    const double scaling_error =
        rate_is_known ? kBias.scaling_error * size : kBias.scaling_error_without_rate * (size + error);
    const double variance = square(error) + square(steps * scaling_error);
    const double weight = 1 / std::max(variance, kTinyVariance);
    total_weight += weight;
    pooled += (size - pooled) * (weight / total_weight);
    if (mean.resolved() && size - error > clear.value) clear = {clear.level, size - error, error};
  }
  const double error = total_weight < kWeightOfExactMean ? 1 / std::sqrt(total_weight) : 0;
  if (clear.value > pooled) return {clear.level, clear.value, std::max(clear.std_error, error)};
  return {clear.level, pooled, error};
}

/// A fast first step counts only until there is a third mean, which shows whether that is the trend.
bool dropped_below_trend_recently(std::span<const LevelValue> means) {
  for (std::size_t back = 0; back < kBiasLevels && (back == 0 || back + 3 <= means.size()); ++back) {
    if (drops_below_trend(means.first(means.size() - back))) return true;
  }
  return false;
}

double geometric_tail(double mean, double rate) { return mean / (std::exp2(rate) - 1); }

/// The bias at the fastest decay and the smallest means that the noise allows.
double least_bias(std::span<const LevelValue> means) {
  const auto decay = recent_decay(same_sign_run(means));
  const double rate = decay ? std::max(decay->rate + kClearErrors * decay->std_error, kSlowestAlpha)
                            : kBias.fastest_unconfirmed_alpha;
  const LevelValue finest = finest_mean(last(means, kBiasLevels), rate);
  return geometric_tail(std::max(finest.value - kClearErrors * finest.std_error, 0.0), rate);
}

/// Whether the last mean is clearly no smaller than the slowest decay allows, or the fit is that slow.
bool fails_to_fall(std::span<const LevelValue> means) {
  if (means.size() < 2) return false;
  const LevelValue& finest = means.back();
  const LevelValue& before = means[means.size() - 2];
  const double allowed = std::abs(before.value) * std::exp2(-kSlowestAlpha * (finest.level - before.level));
  if (std::abs(finest.value) - allowed > std::hypot(finest.margin(), before.margin())) return true;
  const auto decay = recent_decay(same_sign_run(means));
  return finest.resolved() && decay && decay->rate + kClearErrors * decay->noise < kSlowestAlpha;
}

/// Whether the upper bound of the last mean is below an earlier one, less that one's standard error.
bool seen_to_fall(std::span<const LevelValue> means) {
  const double finest = std::abs(means.back().value) + means.back().margin();
  return std::ranges::any_of(means, [&](const LevelValue& mean) {
    return mean.resolved() && std::abs(mean.value) - mean.std_error > finest;
  });
}

/// The means as they would be if each level halved the resolution, for a bias ∝ h^rate.
std::vector<LevelValue> per_halving(std::span<const LevelMean> means, double rate) {
  std::vector<LevelValue> scaled;
  for (auto [mean, step, variance] : means) {
    const double factor = (std::exp2(rate) - 1) / (std::exp2(rate * step) - 1);
    mean.value *= factor;
    mean.std_error *= factor;
    scaled.push_back(mean);
  }
  return scaled;
}

bool all_halve(std::span<const LevelMean> means) {
  return std::ranges::all_of(means, [](const LevelMean& mean) { return mean.step == 1; });
}

/// The scaling hardly changes the fitted rate, so the two agree after a few steps.
constexpr int kScalingIterations = 8;

/// The means per halving at the rate that they themselves then have.
std::vector<LevelValue> per_halving(std::span<const LevelMean> means) {
  std::vector<LevelValue> scaled = per_halving(means, kBias.first_order_alpha);
  for (int iteration = 0; iteration < kScalingIterations && !all_halve(means); ++iteration) {
    const auto decay = recent_decay(same_sign_run(scaled));
    if (decay) scaled = per_halving(means, std::clamp(decay->rate, kSlowestAlpha, kFastestAlpha));
  }
  return scaled;
}

/// A last mean off the trend may be so by chance, or be the first sign of a first-order error. This is what
/// such an error would add to the tail: the last mean itself at the last step's rate if that is slower, or
/// the shortfall of the mean. The pooled `finest` would hide part of a mean that lies above the trend.
double risk_of_break(std::span<const LevelValue> run, double finest, double rate) {
  const double latest = fit_decay(last(run, 2)).value_or(Decay{rate}).rate;
  const double slower = std::min(std::max(latest, kBias.first_order_alpha), rate);
  const double own = std::max(finest, std::abs(run.back().value));
  const double slowing = geometric_tail(own, slower) - geometric_tail(finest, rate);
  if (run.size() < 3 || rate <= kBias.first_order_alpha) return slowing;
  const double shortfall = -std::copysign(1, run.back().value) * unpredicted_part(run).value;
  return std::max(slowing, shortfall);
}

Bias bias_at_fitted_rate(std::span<const LevelMean> given) {
  const std::vector<LevelValue> fitted = per_halving(given);
  const bool crossed = changes_sign(last(std::span(fitted), kBiasLevels + 1));
  const double strong = strong_rate(last(given, kBiasLevels));
  const double seen = cautious_rate(fitted, strong);
  const double rate =
      crossed || dropped_below_trend_recently(fitted) ? std::min(seen, kBias.first_order_alpha) : seen;
  const double tail_rate = std::min(rate, std::max(strong, 1 + kBias.share_of_fast_decay * (rate - 1)));
  // If the finest mean has just dropped below the trend, the one before it is enough to correct it.
  const std::size_t count = !crossed && drops_below_trend(fitted) ? 2 : kBiasLevels;
  const auto decay = recent_decay(same_sign_run(fitted));
  const LevelValue finest = finest_mean(per_halving(last(given, count), tail_rate), rate, decay.has_value());
  const double size = geometric_tail(finest.value, tail_rate);
  double noise = geometric_tail(finest.std_error, tail_rate);
  // The tail of a slow decay is so sensitive to the rate that the rate's error counts too.
  if (decay && fitted.back().resolved() && rate < kBias.default_alpha) {
    const double slower = std::max(decay->rate - decay->noise, kSlowestAlpha);
    noise = std::hypot(noise, geometric_tail(finest.value, std::min(slower, rate)) - size);
  }
  // If neither the means nor the variances are seen to fall, nothing supports the default rate. The means
  // then have to be small beyond their noise.
  if (std::max(strong, strong_rate(given)) <= kSlowestAlpha && !seen_to_fall(fitted))
    noise = std::max(noise, kClearErrors * geometric_tail(finest.std_error, tail_rate));
  Bias bias{size, noise, std::min(least_bias(fitted), size), tail_rate, size, !fails_to_fall(fitted)};
  if (decay && fitted.back().resolved())
    bias.model_error = risk_of_break(same_sign_run(fitted), finest.value, tail_rate);
  return bias;
}

/// The means as they would be if more samples only confirmed those that are resolved now.
std::vector<LevelMean> sharpened(std::span<const LevelMean> means) {
  std::vector<LevelMean> result(means.begin(), means.end());
  for (LevelMean& each : result) {
    if (each.mean.std_error < std::abs(each.mean.value)) each.mean.std_error /= kBias.sharpening;
  }
  return result;
}

Bias bias_at_given_rate(std::span<const LevelMean> given, double rate) {
  const LevelValue finest = finest_mean(per_halving(last(given, kBiasLevels), rate), rate);
  const double size = geometric_tail(finest.value, rate);
  const double noise = geometric_tail(finest.std_error, rate);
  return {size, noise, std::max(size - kClearErrors * noise, 0.0),
          rate, size,  !fails_to_fall(per_halving(given, rate))};
}

}  // namespace

std::optional<Bias> estimate_bias(std::span<const LevelMean> means, std::optional<double> alpha) {
  if (means.empty()) return std::nullopt;
  if (alpha && contradicting_alpha(means, *alpha).value_or(*alpha) >= *alpha)
    return bias_at_given_rate(means, *alpha);
  Bias bias = bias_at_fitted_rate(means);
  bias.likely = std::min(bias_at_fitted_rate(sharpened(means)).size, bias.size);
  return bias;
}

std::optional<Bias> estimate_extrapolated_bias(std::span<const LevelMean> means,
                                               std::optional<double> alpha) {
  std::optional<Bias> bias = estimate_bias(means, alpha);
  if (!bias || !bias->bounded) return bias;
  if (alpha && contradicting_alpha(means, *alpha).value_or(*alpha) > *alpha) return bias;
  const std::vector<LevelValue> scaled = per_halving(means);
  if (!may_confirm_rate(scaled)) return bias;
  bias->least *= kLeastTailError;
  auto predicted = extrapolate(scaled);
  // The means must be scaled at the rate that the tail has.
  for (int iteration = 0; iteration < kScalingIterations && predicted && !all_halve(means); ++iteration)
    predicted = extrapolate(per_halving(means, std::min(predicted->rate, kFastestAlpha)));
  bias->likely = std::min(bias->likely, predicted ? predicted->error : kTailErrorOfFewest * bias->likely);
  if (!predicted) return bias;
  const LevelValue& finest = means.back().mean;
  const double weight = 1 + predicted->tail / finest.value;
  const double added_variance = (square(weight) - 1) * square(finest.std_error);
  if (square(predicted->error) + square(predicted->noise) + added_variance >=
      square(bias->root_mean_square()))
    return bias;
  return Bias{predicted->error,
              predicted->noise,
              std::min(bias->least, predicted->error),
              bias->rate,
              predicted->error,
              true,
              predicted->tail,
              weight};
}

double fit_alpha(std::span<const LevelMean> means) {
  std::vector<LevelValue> resolved = per_halving(means);
  std::erase_if(resolved, [](const LevelValue& mean) { return !mean.resolved(); });
  const auto decay = fit_decay_from_peak(resolved);
  return decay ? decay->rate : kUnknown;
}

std::optional<double> contradicting_alpha(std::span<const LevelMean> means, double alpha) {
  const auto decay = recent_decay(same_sign_run(per_halving(means)));
  if (!decay || std::abs(decay->rate - alpha) <
                    kBias.contradiction * alpha + kBias.contradiction_errors * decay->std_error)
    return std::nullopt;
  return decay->rate;
}

}  // namespace mlqmc
