// The variance is g = E[(y − t)²] − (E[y] − t)², for a t near the mean. The standard deviation is its root.
#include "engine/distribution/linearization.hpp"
#include "engine/distribution/spread.hpp"

namespace mlqmc::engine {
namespace {

/// The problem's bound on the root mean square of the samples' moves, which bounds the standard deviation's.
double unresolved_deviation(const StatisticSamples& samples) {
  return samples.unresolved_shift(std::sqrt(square(samples.output.mean) + samples.output.output_variance));
}

/// The gradient of a function of the variance, by the chain rule.
std::vector<double> chained_gradient(double derivative, const Influence& at, double mean) {
  return {derivative, -2 * (mean - at.upper.at) * derivative};
}

class VarianceStatistic : public Statistic {
 public:
  void add(std::span<const SampleRun> outputs, InfluenceSums& sums) const override {
    sums.add_value([t = sums.influence.upper.at](double y) { return square(y - t); }, outputs[0]);
  }
  std::vector<MultilevelMean> means(const StatisticSamples& samples) const override {
    MultilevelMean squares = samples.mean(&InfluenceSums::value);
    // g subtracts the square of an estimate, which is too large by that estimate's variance.
    squares.estimate.mean += samples.output.variance;
    return {squares, {.estimate = samples.output}};
  }
  double value(const Influence& at, std::span<const double> means) const override {
    return std::max(means[0] - square(means[1] - at.upper.at), 0.0);
  }
  std::vector<double> gradient(const Influence& at, std::span<const double> means) const override {
    return chained_gradient(1, at, means[1]);
  }
  double unresolved_bias(const StatisticSamples& samples, double /*value*/) const override {
    return change_of_variance(samples.output.output_variance, unresolved_deviation(samples));
  }

  Influence first_influence(const StatisticSamples& samples) const override {
    return {.upper = {samples.output.mean}};
  }
  Influence next_influence(const StatisticSamples& samples, const Linearization& linear,
                           double allowed) const override {
    return linear.remainder.approximation > allowed ? first_influence(samples) : samples.influence();
  }

  int degree() const override { return 2; }
  std::array<double, 2> range() const override { return {0, HUGE_VAL}; }
  std::string meaning(const std::string& output) const override { return "variance of " + output; }
};

class DeviationStatistic final : public VarianceStatistic {
 public:
  double value(const Influence& at, std::span<const double> means) const override {
    return std::sqrt(VarianceStatistic::value(at, means));
  }
  std::vector<double> gradient(const Influence& at, std::span<const double> means) const override {
    return chained_gradient(1 / (2 * value(at, means)), at, means[1]);
  }
  void correct(const StatisticSamples& samples, Linearization& linear) const override {
    // Near 0, the root changes by no more than the root of the variance's error.
    const double root = std::sqrt(linear.means[0].estimate.rmse());
    if (2 * linear.value <= root)
      linear.gradient = chained_gradient(root > 0 ? 1 / root : 0, samples.influence(), samples.output.mean);
  }
  double unresolved_bias(const StatisticSamples& samples, double /*value*/) const override {
    return unresolved_deviation(samples);
  }
  std::string meaning(const std::string& output) const override { return "standard deviation of " + output; }
};

}  // namespace

StatisticPointer make_variance() { return std::make_shared<VarianceStatistic>(); }
StatisticPointer make_standard_deviation() { return std::make_shared<DeviationStatistic>(); }

}  // namespace mlqmc::engine
