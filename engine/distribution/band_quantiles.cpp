#include "engine/distribution/band_quantiles.hpp"

#include <algorithm>

#include "engine/distribution/sorted_samples.hpp"
#include "engine/statistics/student.hpp"

namespace mlqmc::engine {
namespace {

constexpr std::array kBandProbabilities{0.05, 0.5, 0.95};
/// The first level must have kept this many samples, which leaves three beyond the outer quantiles.
constexpr double kFewestForBand = 60;
/// A quantile of the sum over the levels stays unless its error is this many times as large.
constexpr double kGainToReplace = 2;

struct QuantileShift {
  double mean = 0;
  double root_mean_square = 0;
};

/// Of fine − coarse, over the samples whose coarse value is nearest to `at`.
QuantileShift shift_near(const KeptSamples& kept, double at) {
  std::vector<std::pair<double, double>> differences(kept.size().samples());
  for (std::size_t k = 0; k < differences.size(); ++k)
    differences[k] = {std::abs(kept.coarse[k] - at), kept.fine[k] - kept.coarse[k]};
  const double count = std::ceil(std::sqrt(kept.size().count()));
  const std::span nearest = std::span(differences).first(static_cast<std::size_t>(count));
  std::ranges::partial_sort(differences, differences.begin() + std::ssize(nearest));
  double sum = 0;
  double squares = 0;
  for (const auto& [distance, difference] : nearest) {
    sum += difference;
    squares += square(difference);
  }
  return {sum / count, std::sqrt(squares / count)};
}

/// Value k of n stands at the probability (k + 1) / (n + 1), which is its mean.
double interpolated_quantile(std::span<const double> sorted, double probability) {
  const auto n = static_cast<double>(sorted.size());
  const double place = std::clamp(probability * (n + 1) - 1, 0.0, n - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(place), sorted.size() - 2);
  return std::lerp(sorted[below], sorted[below + 1], place - static_cast<double>(below));
}

void offer_quantile(const MainQuantile& quantile, double error, OutputDistribution& distribution) {
  auto& quantiles = distribution.quantiles;
  auto& errors = distribution.quantile_errors;
  const auto at = std::ranges::lower_bound(quantiles, quantile.probability, {}, &MainQuantile::probability);
  const auto own_error = errors.begin() + (at - quantiles.begin());
  if (at == quantiles.end() || at->probability != quantile.probability) {
    quantiles.insert(at, quantile);
    errors.insert(own_error, error);
  } else if (!(*own_error <= kGainToReplace * error)) {
    *at = quantile;
    *own_error = error;
  }
}

}  // namespace

void complete_band(std::span<const LevelSummary> levels, std::size_t output,
                   std::span<const KeptSamples* const> kept, const Assumptions& assumed,
                   OutputDistribution& distribution) {
  const std::vector<std::size_t> in_use = levels_in_use(levels);
  const KeptSamples& first = *kept[in_use.front()];
  const double n = first.size().count();
  if (in_use.size() < 2 || distribution.points.empty() || n < kFewestForBand || !first.fine_weights.empty())
    return;
  const Estimate mean = estimate_output(levels, output, assumed);
  const int finest = levels.back().key.level;
  const double halvings = assumed.halvings->at(finest) - assumed.halvings->at(finest - 1);
  const double beyond =
      mean.bias_size() > 0 ? 1 / (std::exp2(mean.bias.value_or(Bias{}).alpha * halvings) - 1) : 0;
  const SortedSamples sorted(std::span(first.fine).first(first.size().samples()));
  const double factor = student_quantile(n - 1, 1 - assumed.confidence);
  for (const double p : kBandProbabilities) {
    const double start = interpolated_quantile(sorted.values(), p);
    const auto change_at = [&](double deviations) {
      return interpolated_quantile(sorted.values(), p + deviations * std::sqrt(p * (1 - p) / n)) - start;
    };
    const double sampling = std::max(-change_at(-1), change_at(1));
    // Samples that tie there cannot show how far the quantile might lie.
    if (sampling == 0) continue;
    double value = start;
    double bias = mean.unresolved;
    for (const std::size_t k : std::span(in_use).subspan(1)) {
      const QuantileShift shift = shift_near(*kept[k], value);
      value += shift.mean;
      bias += shift.root_mean_square * (k == in_use.back() ? 1 + beyond : 1);
    }
    offer_quantile({p, value, {value + change_at(-factor) - bias, value + change_at(factor) + bias}},
                   std::hypot(sampling, bias), distribution);
  }
}

}  // namespace mlqmc::engine
