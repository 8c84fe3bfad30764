#include "engine/statistics/extrapolation.hpp"

#include <algorithm>
#include <numbers>

namespace mlqmc {
namespace {

struct ExtrapolationParameters {
  /// The rate is fitted to at most this many means.
  std::size_t most_means = 4;
  /// Each must be this many of its 95% margins away from 0.
  double least_margins = 1.5;
  /// The rates of two steps agree if they differ by less than this share of the larger, beyond their noise.
  double rate_agreement = 0.15;
  /// The tail of a slower decay depends too much on the rate.
  double slowest_rate = 0.6;
};
constexpr ExtrapolationParameters kExtrapolation;

/// The rate from one mean to the next. Its standard error is all noise.
Decay step_decay(const LevelValue& coarser, const LevelValue& finer) {
  const double halvings = finer.level - coarser.level;
  const double noise = std::hypot(coarser.std_error / coarser.value, finer.std_error / finer.value) /
                       std::numbers::ln2 / halvings;
  return {std::log2(coarser.value / finer.value) / halvings, noise, noise};
}

/// Whether each step has the rate of the one before, within the noise. A change of sign makes a rate NaN,
/// which fails the test.
bool is_steady(std::span<const LevelValue> means) {
  for (std::size_t k = 2; k < means.size(); ++k) {
    const Decay earlier = step_decay(means[k - 2], means[k - 1]);
    const Decay later = step_decay(means[k - 1], means[k]);
    const double allowed = kExtrapolation.rate_agreement * std::max(earlier.rate, later.rate) +
                           kClearErrors * std::hypot(earlier.noise, later.noise);
    if (!(std::abs(later.rate - earlier.rate) <= allowed)) return false;
  }
  return true;
}

bool is_well_resolved(const LevelValue& mean) {
  return std::abs(mean.value) > kExtrapolation.least_margins * mean.margin();
}

/// The longest run of last means that confirms a rate; empty if there is none.
std::span<const LevelValue> steady_run(std::span<const LevelValue> means) {
  for (std::size_t count = std::min(means.size(), kExtrapolation.most_means); count >= kMeansToExtrapolate;
       --count) {
    if (std::ranges::all_of(means.last(count), is_well_resolved) && is_steady(means.last(count)))
      return means.last(count);
  }
  return {};
}

}  // namespace

LevelValue unpredicted_part(std::span<const LevelValue> run) {
  const auto& [first, second, last] = std::tie(run[run.size() - 3], run[run.size() - 2], run.back());
  const double reach = (last.level - second.level) / (second.level - first.level);
  const double predicted = second.value * std::pow(second.value / first.value, reach);
  const double relative =
      std::hypot((1 + reach) * second.std_error / second.value, reach * first.std_error / first.value);
  return {last.level, last.value - predicted, std::hypot(last.std_error, relative * predicted)};
}

std::optional<Extrapolation> extrapolate(std::span<const LevelValue> means) {
  const std::span run = steady_run(means);
  const auto fit = fit_decay(run);
  if (!fit || fit->rate - fit->std_error < kExtrapolation.slowest_rate) return std::nullopt;
  const auto tail_at = [&](double rate) { return run.back().value / (std::exp2(rate) - 1); };
  const double tail = tail_at(fit->rate);
  const LevelValue residual = unpredicted_part(run);
  const double weight = 1 + tail / run.back().value;
  const double change =
      weight * std::sqrt(std::max(square(residual.value) - square(residual.std_error), 0.0));
  const double share = run.size() == kMeansToExtrapolate ? kTailErrorOfFewest : kLeastTailError;
  return Extrapolation{tail, share * std::abs(tail) + change,
                       std::hypot(weight * residual.std_error, tail_at(fit->rate - fit->noise) - tail),
                       fit->rate};
}

bool may_confirm_rate(std::span<const LevelValue> means) {
  if (means.size() < kMeansToExtrapolate) return false;
  const std::span last = means.last(kMeansToExtrapolate);
  const auto fit = fit_decay(last);
  return fit && fit->rate > kExtrapolation.slowest_rate && std::ranges::all_of(last, &LevelValue::resolved) &&
         is_steady(last);
}

}  // namespace mlqmc
