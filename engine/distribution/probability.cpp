// P(above < y < below) is the mean of the indicator, which is smoothed as in threshold.hpp. So g(m) = m.
#include <fmt/core.h>

#include <algorithm>

#include "engine/distribution/linearization.hpp"
#include "engine/distribution/smoothing.hpp"

namespace mlqmc::engine {
namespace {

/// A rare probability that still grows manifold with each level has level means that say nothing of its
/// limit. This is what it would gain by growing as much again a few times; nothing if it has no events.
std::optional<double> further_rise(const LevelSummary& finest, const StatisticParameters& p) {
  const auto rarity = [](const SampleSummary& half) { return std::min(half.mean, 1 - half.mean); };
  const double fine = rarity(finest.outputs[0].fine);
  const double coarse = rarity(finest.outputs[0].coarse);
  if (!finest.key.coupled || !(fine > 0)) return std::nullopt;
  return fine > p.manifold * coarse ? std::fmin(fine * std::pow(fine / coarse, p.further_rises), 0.5) : 0;
}

class ProbabilityStatistic final : public Statistic {
 public:
  ProbabilityStatistic(double above, double below) : above_(above), below_(below) {}

  void add(std::span<const SampleRun> outputs, InfluenceSums& sums) const override {
    sums.add_indicator(outputs[0]);
  }
  std::vector<MultilevelMean> means(const StatisticSamples& samples) const override {
    return {samples.mean(&InfluenceSums::indicator)};
  }
  double value(const Influence& /*at*/, std::span<const double> means) const override { return means[0]; }
  std::vector<double> gradient(const Influence& /*at*/, std::span<const double> /*means*/) const override {
    return {1};
  }

  void correct(const StatisticSamples& samples, Linearization& linear) const override {
    linear.remainder.approximation = smoothing_error(samples);
    linear.remainder.weight = 0;
    for (const Tail& tail : tails(samples.of))
      linear.remainder.weight = std::max(linear.remainder.weight, samples.weight_near(tail.value));
    if (samples.reach == Reach::kReached && samples.output.bias) {
      if (const auto rise = further_rise(linear.means[0].levels.back(), samples.parameters())) {
        linear.remainder.least_bias = *rise;
        return;
      }
    }
    if (samples.movement() == 0) return;
    const double reach =
        samples.parameters().reach * (samples.movement() + std::sqrt(samples.output.output_variance));
    // The probability could then be anything, so it is off by half its range.
    for (const double at : {above_, below_}) {
      if (std::abs(at - samples.output.mean) < reach) linear.remainder.least_bias = 0.5;
    }
  }

  /// The probability within the bound of a threshold.
  double unresolved_bias(const StatisticSamples& samples, double /*value*/) const override {
    const auto share = [&](double at) { return samples.distribution.share_below({at}); };
    double crossing = 0;
    for (const double at : {above_, below_}) {
      const double shift = std::isinf(at) ? 0 : samples.unresolved_shift(at);
      if (shift > 0)
        crossing += std::max({share(at + shift) - share(at), share(at) - share(at - shift), 0.0});
    }
    return crossing;
  }

  Influence first_influence(const StatisticSamples& samples) const override {
    return smoothed(samples, HUGE_VAL);
  }

  Influence next_influence(const StatisticSamples& samples, const Linearization& linear,
                           double allowed) const override {
    const Influence& now = samples.influence();
    const bool too_large = linear.remainder.approximation > allowed;
    if (!samples.all_kept)
      return {narrowed(samples, now.lower, too_large), narrowed(samples, now.upper, too_large)};
    const bool wrong = has_wrong_bandwidth(samples, now.lower) || has_wrong_bandwidth(samples, now.upper);
    return too_large || wrong ? smoothed(samples, allowed) : now;
  }

  double jump() const override { return 1; }
  std::vector<Tail> tails(std::size_t output) const override {
    std::vector<Tail> own{{output, Tail::Kind::kAbove, above_}, {output, Tail::Kind::kBelow, below_}};
    std::erase_if(own, [](const Tail& tail) { return std::isinf(tail.value); });
    return own;
  }
  std::array<double, 2> range() const override { return {0, 1}; }
  std::string meaning(const std::string& output) const override {
    if (std::isinf(below_)) return fmt::format("P({} > {})", output, above_);
    if (std::isinf(above_)) return fmt::format("P({} < {})", output, below_);
    return fmt::format("P({} < {} < {})", above_, output, below_);
  }

 private:
  [[nodiscard]] Influence smoothed(const StatisticSamples& samples, double allowed) const {
    return {{above_, choose_bandwidth(samples.distribution, above_, allowed), true},
            {below_, choose_bandwidth(samples.distribution, below_, allowed), false}};
  }

  double above_;
  double below_;
};

}  // namespace

StatisticPointer make_probability(double above, double below) {
  return std::make_shared<ProbabilityStatistic>(above, below);
}

}  // namespace mlqmc::engine
