#include "engine/distribution/linearization.hpp"

namespace mlqmc::engine {
namespace {

/// The summary of scale × x + shift.
SampleSummary transformed(SampleSummary x, double scale, double shift) {
  x.mean = scale * x.mean + shift;
  x.sample_variance *= square(scale);
  x.weighted_variance *= square(scale);
  x.estimator_variance *= square(scale);
  x.skewness *= std::copysign(1, scale);
  if (scale == 0) x.kurtosis = x.skewness = kUnknown;
  return x;
}

}  // namespace

double Statistic::unresolved_bias(const StatisticSamples& samples, double value) const {
  return samples.unresolved_shift(value);
}

OutputSummary Linearization::term(std::size_t level) const {
  const std::vector<LevelSummary>& levels = means[0].levels;
  const double scale = gradient[0];
  double shift = value;
  for (const std::size_t k : levels_in_use(levels)) shift -= scale * levels[k].outputs[0].term.mean;
  OutputSummary summary = levels[level].outputs[0];
  const bool coupled = levels[level].key.coupled;
  summary.term = transformed(summary.term, scale, coupled ? 0 : shift);
  summary.fine = transformed(summary.fine, scale, shift);
  if (coupled) summary.coarse = transformed(summary.coarse, scale, shift);
  for (double& variance : summary.variance_by_doubling) variance *= square(scale);
  summary.tail.threshold *= std::abs(scale);
  return summary;
}

Linearization linearize(const Statistic& statistic, const StatisticSamples& samples) {
  Linearization linear{statistic.means(samples)};
  std::vector<double> means;
  for (const MultilevelMean& mean : linear.means) means.push_back(mean.estimate.mean);
  linear.value = statistic.value(samples.influence(), means);
  linear.gradient = statistic.gradient(samples.influence(), means);
  statistic.correct(samples, linear);
  for (std::size_t i = 1; i < means.size(); ++i)
    linear.remainder.approximation += std::abs(linear.gradient[i]) * linear.means[i].estimate.finite_rmse();
  linear.remainder.is_linear = samples.movement() == 0 && linear.remainder.least_bias == 0;
  // With several outputs, no single one sets the size of a jump.
  if (samples.with.empty()) {
    linear.remainder.jump = std::abs(linear.gradient[0]) *
                            std::pow(samples.output.output_variance, statistic.degree() / 2.0) *
                            linear.remainder.weight;
    // Samples that were moved elsewhere may reach a threshold with weights that say nothing of it.
    if (samples.reach == Reach::kElsewhere && !statistic.tails(samples.of).empty())
      linear.remainder.least_jump = linear.remainder.jump;
  }
  if (samples.output.bias) linear.remainder.unresolved = statistic.unresolved_bias(samples, linear.value);
  return linear;
}

double allowed_approximation(const StatisticSamples& samples, const Linearization& linear, double tolerance) {
  const StatisticParameters& p = samples.parameters();
  const double std_error = std::abs(linear.gradient[0]) * linear.means[0].estimate.std_error();
  if (samples.all_kept) return p.allowed_share * std::max(tolerance, std_error);
  return std_error > p.nearly_done * tolerance ? std_error : p.costly_share * tolerance;
}

}  // namespace mlqmc::engine
