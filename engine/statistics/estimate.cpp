#include "engine/statistics/estimate.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>

namespace mlqmc {
namespace {

/// Student's t is the normal distribution long before this, and it keeps ν finite when V is 0.
constexpr double kMostDegreesOfFreedom = 1e9;

struct IntervalParameters {
  /// The probability that the interval misses the true mean.
  double miss_probability = 0.05;
  /// The bias counts with this factor, to allow for the error of its own estimate.
  double bias_factor = 1.25;
};
constexpr IntervalParameters kInterval;

struct UnseenVarianceParameters {
  /// A sample variance is trusted if its relative standard error is below this.
  double trusted_error = 0.15;
  /// Otherwise it is raised to this share of what the levels below predict.
  double share_of_prediction = 0.5;
  /// The β of that prediction until one can be fitted. It is a fast one, so that the prediction is low.
  double default_beta = 4;
};
constexpr UnseenVarianceParameters kUnseen;

/// A schedule stops doubling when the variance looks low, which may be by chance. So a variance below the
/// one predicted from half as many points, at the level's rate so far, is raised halfway to that prediction.
double smoothed_variance(const LevelSummary& level, std::size_t output) {
  const OutputSummary& summary = level.outputs[output];
  const double own = summary.term.estimator_variance;
  const std::vector<double>& history = summary.variance_by_doubling;
  if (level.size.randomizations < 2 || history.size() < 2) return own;
  const double predicted = history[history.size() - 2] / level.size.replicates() *
                           std::exp2(-variance_rate(summary.term, level.size));
  return std::fmax(own, (own + predicted) / 2);
}

/// The part of each coupled level's sample variance that its samples have probably missed. Few samples
/// tend to understate a variance, so the levels below give it a lower bound.
std::vector<double> unseen_variances(std::span<const LevelValue> variances) {
  std::vector<double> unseen(variances.size());
  double below = 0;
  for (std::size_t k = 0; k < variances.size(); ++k) {
    const LevelValue& own = variances[k];
    const bool reliable = own.value > 0 && own.std_error < kUnseen.trusted_error * own.value;
    const auto decay = fit_decay_from_peak(variances.first(k));
    const double predicted = below * std::exp2(-(decay ? std::max(decay->rate, 0.0) : kUnseen.default_beta));
    if (!reliable) unseen[k] = std::max(kUnseen.share_of_prediction * predicted - own.value, 0.0);
    below = unseen[k] > 0 ? predicted : own.value;
  }
  return unseen;
}

std::vector<double> guarded_variances(std::span<const LevelSummary> levels, std::size_t output) {
  const std::vector<double> unseen = unseen_variances(level_variances(levels, output));
  auto next_unseen = unseen.begin();
  std::vector<double> variances;
  for (const LevelSummary& level : levels) {
    variances.push_back(smoothed_variance(level, output) +
                        (level.key.coupled ? *next_unseen++ / level.size.count() : 0));
  }
  return variances;
}

/// ν_l: the replicates less 1, or fewer for heavy tails, where n samples estimate their variance only as well
/// as 2n / (kurtosis − 1) normal ones.
double degrees_of_freedom(const LevelSummary& level, std::size_t output) {
  return std::fmin(level.size.replicates() - 1,
                   2 * level.size.count() / std::fmax(level.outputs[output].term.kurtosis - 1, 2));
}

std::optional<Bias> bias_from_means(std::span<const LevelSummary> levels, std::size_t output,
                                    std::span<const double> variances) {
  std::vector<LevelValue> means;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (!levels[k].key.coupled) continue;
    means.push_back({levels[k].key.level, levels[k].outputs[output].term.mean, std::sqrt(variances[k])});
  }
  return estimate_bias(means);
}

}  // namespace

double student_quantile(double degrees_of_freedom, double tail) {
  return boost::math::quantile(
      boost::math::students_t(std::clamp(degrees_of_freedom, 1.0, kMostDegreesOfFreedom)), 1 - tail / 2);
}

std::array<double, 2> Estimate::interval() const {
  const double radius = student_quantile(degrees_of_freedom, kInterval.miss_probability) * std_error() +
                        kInterval.bias_factor * bias_size();
  return {mean - radius, mean + radius};
}

Estimate estimate_output(std::span<const LevelSummary> levels, std::size_t output, BiasSource source) {
  Estimate estimate;
  estimate.level_variances = guarded_variances(levels, output);
  const std::vector<std::size_t> in_use = levels_in_use(levels);
  for (const std::size_t k : in_use) {
    const OutputSummary& summary = levels[k].outputs[output];
    estimate.mean += summary.term.mean;
    estimate.output_variance += summary.fine.sample_variance - summary.coarse.sample_variance;
    estimate.variance += estimate.level_variances[k];
  }
  estimate.output_variance = std::max(estimate.output_variance, 0.0);

  double inverse = 0;
  for (const std::size_t k : in_use) {
    if (estimate.variance > 0)
      inverse +=
          square(estimate.level_variances[k] / estimate.variance) / degrees_of_freedom(levels[k], output);
  }
  estimate.degrees_of_freedom = 1 / std::fmax(inverse, 1 / kMostDegreesOfFreedom);

  if (source == BiasSource::kExactLevel) estimate.bias = Bias{};
  if (source == BiasSource::kLevelMeans)
    estimate.bias = bias_from_means(levels, output, estimate.level_variances);
  return estimate;
}

}  // namespace mlqmc
