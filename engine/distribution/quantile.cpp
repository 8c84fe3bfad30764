// The quantile q with F(q) = p, from the multilevel estimate of F at a nearby threshold t.
//
// Where the output has a smooth density f, that is Newton's step q = t + (p − F(t)) / f(t), and an error of F
// counts with the factor 1 / f. At an atom or a gap there is no density. The factor is then the slope of a
// secant through the quantiles at p ± the error of F (Woodruff, J. Amer. Statist. Assoc. 47, 1952), which is
// 0 if both lie on the same atom.
#include <fmt/core.h>

#include <algorithm>

#include "engine/distribution/linearization.hpp"
#include "engine/distribution/smoothing.hpp"

namespace mlqmc::engine {
namespace {

/// A quantile is estimated once this many samples are expected on its rarer side.
constexpr double kSamplesBeyond = 16;
/// Samples with small weights must be worth this many times as much, since those vary.
constexpr double kCautionWithWeights = 2;

/// How far an atom at `at` moved on the finest level; 0 if there is none.
double atom_drift(const KeptSamples& finest, double at) {
  std::size_t repeats = 0;
  double drift = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < std::min<std::size_t>(finest.coarse.size(), finest.size().samples()); ++k) {
    if (finest.fine[k] != at) continue;
    ++repeats;
    drift = std::min(drift, std::abs(at - finest.coarse[k]));
  }
  return repeats > 1 ? drift : 0;
}

/// Its means are F(t) and f(t).
class QuantileStatistic final : public Statistic {
 public:
  explicit QuantileStatistic(double probability) : probability_(probability) {}

  void add(std::span<const SampleRun> outputs, InfluenceSums& sums) const override {
    sums.add_indicator(outputs[0]);
  }
  std::vector<MultilevelMean> means(const StatisticSamples& samples) const override {
    const MultilevelMean share = samples.mean(&InfluenceSums::indicator);
    const double density = samples.total(&InfluenceSums::density);
    // f δ, which is the probability of about half the bandwidth.
    const double mass = density * samples.influence().upper.bandwidth;
    // The density has noise, and changes on the way from t to the quantile.
    const double relative_error =
        samples.parameters().density_error + 1 / std::sqrt(first_level_count(samples) * mass) +
        (share.estimate.std_error() + std::abs(probability_ - share.estimate.mean)) / mass;
    return {share,
            {.estimate = {.mean = density, .variance = square(density * std::fmin(relative_error, 1))}}};
  }
  double value(const Influence& at, std::span<const double> means) const override {
    return at.upper.at + (probability_ - means[0]) / means[1];
  }
  std::vector<double> gradient(const Influence& /*at*/, std::span<const double> means) const override {
    return {-1 / means[1], (means[0] - probability_) / square(means[1])};
  }

  void correct(const StatisticSamples& samples, Linearization& linear) const override {
    const Estimate& share = linear.means[0].estimate;
    // Newton's step needs a density that stands out from its noise, and must stay within the bandwidth.
    const bool has_density = linear.means[1].estimate.mean * samples.influence().upper.bandwidth >
                             std::max({samples.parameters().resolving_errors * share.std_error(),
                                       1 / first_level_count(samples), std::abs(probability_ - share.mean)});
    if (!has_density) take_secant(samples, linear);
    if (samples.parameters().resolving_errors * share.rmse() > rarity()) {
      const double reach = std::max(samples.parameters().resolving_errors * rarity(), share.rmse());
      linear.gradient[0] = std::min(linear.gradient[0], -std::sqrt(samples.output.output_variance) / reach);
    }
    Remainder& remainder = linear.remainder;
    if (has_density) remainder.approximation = -linear.gradient[0] * smoothing_error(samples);
    remainder.least_bias = std::max(samples.movement(), atom_drift(*samples.finest, linear.value));
    remainder.weight = weight(samples);
    remainder.needed_samples = fewest_samples() * std::min(kCautionWithWeights * remainder.weight, 1.0);
    remainder.too_few_samples = samples.distribution.first().count() < remainder.needed_samples * (1 - 1e-9);
  }

  Influence first_influence(const StatisticSamples& samples) const override {
    return {.upper = threshold_at_quantile(samples.distribution, probability_, HUGE_VAL)};
  }
  Influence next_influence(const StatisticSamples& samples, const Linearization& linear,
                           double allowed) const override {
    const double slope = -linear.gradient[0];
    return {.upper =
                next_threshold(samples, probability_, linear.value, linear.remainder.approximation > allowed,
                               slope > 0 ? allowed / slope : linear.means[0].estimate.std_error())};
  }

  double fewest_samples() const override { return kSamplesBeyond / rarity(); }
  std::vector<Tail> tails(std::size_t output) const override {
    return {{output, Tail::Kind::kQuantile, probability_}};
  }
  std::string meaning(const std::string& output) const override {
    return fmt::format("{:.10g}% quantile of {}", 100 * probability_, output);
  }
  std::optional<std::string> warning(const Remainder& remainder) const override {
    if (!remainder.gap) return std::nullopt;
    return fmt::format(
        "the distribution function stays at {} from {:.6g} to {:.6g}, as far as the samples can tell, so the "
        "quantile could be either. Choose a probability a little above or below.",
        probability_, (*remainder.gap)[0], (*remainder.gap)[1]);
  }

 private:
  /// The probability on the rarer side.
  [[nodiscard]] double rarity() const { return std::min(probability_, 1 - probability_); }

  [[nodiscard]] double weight(const StatisticSamples& samples) const {
    return samples.weight_near(samples.distribution.first().quantile(probability_));
  }
  /// So many samples without weights would put as many near the quantile as the first level has.
  [[nodiscard]] double first_level_count(const StatisticSamples& samples) const {
    return samples.sums[levels_in_use(samples.levels).front()]->size.count() / weight(samples);
  }

  void take_secant(const StatisticSamples& samples, Linearization& linear) const {
    const TelescopedDistribution& kept = samples.distribution;
    const Threshold& threshold = samples.influence().upper;
    const Estimate& share = linear.means[0].estimate;
    const double p = probability_;
    // The samples beyond the kept ones shift F near the threshold.
    const double shifted = samples.all_kept ? p : p + kept.share_below(threshold) - share.mean;
    const auto ends = [&](double reach) {
      return std::array{kept.quantile(shifted - reach, 0), kept.quantile(shifted + reach, 0)};
    };
    double quantile = kept.quantile(shifted, 0);
    double slope = 0;
    const double error = std::max(share.std_error() + share.bias_size(), 1 / first_level_count(samples));
    const auto add_secant = [&](double reach) {
      const auto [low, high] = ends(reach);
      slope = std::max(slope, std::sqrt((square(quantile - low) + square(high - quantile)) / 2) / reach);
    };
    for (int errors = 1; errors <= samples.parameters().secant_errors; ++errors) add_secant(errors * error);
    if (!samples.all_kept && !std::ranges::binary_search(kept.first().atoms(), quantile)) {
      // The kept samples are noisier than all of them, and show a slope only over a longer reach.
      const double reach = rarity() / samples.parameters().resolving_errors;
      add_secant(reach);
      const auto [low, high] = ends(reach);
      if (std::abs(p - share.mean) < reach)
        quantile = threshold.at + (p - share.mean) * (high - low) / (2 * reach);
    }
    linear.value = quantile;
    linear.gradient = {-slope, 0};
    if (!samples.all_kept || threshold.bandwidth > 0)
      linear.remainder.approximation = std::abs(quantile - threshold.at);
    if (slope > 0 && error < samples.parameters().gap_resolution * std::sqrt(p * (1 - p) * weight(samples))) {
      const auto near = ends(samples.parameters().secant_errors * error);
      const auto far = ends(samples.parameters().gap_reach * samples.parameters().secant_errors * error);
      if (far[1] - far[0] < 2 * (near[1] - near[0])) linear.remainder.gap = near;
    }
  }

  double probability_;
};

}  // namespace

StatisticPointer make_quantile(double probability) {
  return std::make_shared<QuantileStatistic>(probability);
}

}  // namespace mlqmc::engine
