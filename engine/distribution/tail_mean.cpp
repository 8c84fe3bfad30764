// The mean above the quantile q is the minimum over t of
//
//   g = t + E[(y − t)⁺] / (1 − p)        (Rockafellar and Uryasev, J. Banking & Finance 26, 2002),
//
// which it takes at q. Elsewhere g is off by at most |F(t) − p| |q − t| / (1 − p). A lower tail is alike.
#include <fmt/core.h>

#include "engine/distribution/linearization.hpp"
#include "engine/distribution/smoothing.hpp"

namespace mlqmc::engine {
namespace {

class TailMeanStatistic final : public Statistic {
 public:
  TailMeanStatistic(double probability, bool lower) : probability_(probability), lower_(lower) {}

  void add(std::span<const SampleRun> outputs, InfluenceSums& sums) const override {
    quantile_->add(outputs, sums);
    const double t = sums.influence.upper.at;
    sums.add_value([&](double y) { return std::max(lower_ ? t - y : y - t, 0.0); }, outputs[0]);
  }
  std::vector<MultilevelMean> means(const StatisticSamples& samples) const override {
    return {samples.mean(&InfluenceSums::value)};
  }
  double value(const Influence& at, std::span<const double> means) const override {
    return at.upper.at + slope_ * means[0];
  }
  std::vector<double> gradient(const Influence& /*at*/, std::span<const double> /*means*/) const override {
    return {slope_};
  }

  void correct(const StatisticSamples& samples, Linearization& linear) const override {
    const Linearization quantile = linearize(*quantile_, samples);
    const double excess = quantile.means[0].estimate.mean - probability_;
    linear.remainder.approximation =
        std::abs(slope_ * excess * (quantile.value - samples.influence().upper.at));
    linear.remainder.least_bias = samples.movement();
    linear.remainder.weight = quantile.remainder.weight;
    linear.remainder.needed_samples = quantile.remainder.needed_samples;
    linear.remainder.too_few_samples = quantile.remainder.too_few_samples;
  }

  Influence first_influence(const StatisticSamples& samples) const override {
    return quantile_->first_influence(samples);
  }
  Influence next_influence(const StatisticSamples& samples, const Linearization& linear,
                           double allowed) const override {
    // It needs its quantile only as well as the samples show it.
    const Linearization quantile = linearize(*quantile_, samples);
    return {.upper = next_threshold(samples, probability_, quantile.value,
                                    linear.remainder.approximation > allowed,
                                    quantile.means[0].estimate.std_error())};
  }

  int degree() const override { return 1; }
  double fewest_samples() const override { return quantile_->fewest_samples(); }
  std::vector<Tail> tails(std::size_t output) const override { return quantile_->tails(output); }
  std::string meaning(const std::string& output) const override {
    return fmt::format("mean of {} {} its {:.10g}% quantile", output, lower_ ? "below" : "above",
                       100 * probability_);
  }

 private:
  double probability_;
  bool lower_;
  double slope_ = lower_ ? -1 / probability_ : 1 / (1 - probability_);
  StatisticPointer quantile_ = make_quantile(probability_);
};

}  // namespace

StatisticPointer make_tail_mean(double probability, bool lower) {
  return std::make_shared<TailMeanStatistic>(probability, lower);
}

}  // namespace mlqmc::engine
