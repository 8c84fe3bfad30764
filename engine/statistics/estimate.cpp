#include "engine/statistics/estimate.hpp"

#include <algorithm>

#include "engine/statistics/level_variance.hpp"
#include "engine/statistics/student.hpp"

namespace mlqmc {
namespace {

/// The bias counts with this factor in the interval, to allow for the error of its own estimate.
constexpr double kBiasFactor = 1.25;

/// ν_l: the replicates less 1, or fewer for heavy tails, where n samples estimate their variance only as well
/// as 2n / (kurtosis − 1) normal ones.
double degrees_of_freedom(const LevelSummary& level, std::size_t output) {
  return std::fmin(level.size.replicates() - 1,
                   2 * level.size.count() / std::fmax(level.outputs[output].term.kurtosis - 1, 2));
}

std::vector<LevelMean> coupled_means(std::span<const LevelSummary> levels, std::size_t output,
                                     std::span<const double> variances, const Assumptions& assumed) {
  const std::vector<LevelValue> sample_variances = level_variances(levels, output);
  std::vector<LevelMean> means;
  std::size_t coupled_below = 0;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    const auto [level, coupled] = levels[k].key;
    if (!coupled) continue;
    const LevelValue& sample_variance = sample_variances[coupled_below++];
    if (level <= assumed.first_bias_level) continue;
    const double halvings = assumed.halvings->at(level);
    const OutputSummary& summary = levels[k].outputs[output];
    // Round-off is no evidence of a rate.
    const double round_off = kRoundOff * std::abs(summary.fine.mean);
    const double value = std::abs(summary.term.mean) > round_off ? summary.term.mean : 0;
    means.push_back({{halvings, value, std::sqrt(variances[k]), degrees_of_freedom(levels[k], output)},
                     halvings - assumed.halvings->at(level - 1),
                     sample_variance});
  }
  return means;
}

void add_remainder(const Remainder& remainder, BiasSource source, Estimate& estimate) {
  estimate.remainder = remainder;
  if (remainder.gap) estimate.remainder.approximation += (*remainder.gap)[1] - (*remainder.gap)[0];
  if (source != BiasSource::kLevelMeans || !estimate.bias) return;
  for (double* size : {&estimate.bias->size, &estimate.bias->likely})
    *size = std::max(*size, remainder.least_bias);
}

void add_unresolved(double bound, Estimate& estimate) {
  if (std::isinf(bound)) estimate.bias.reset();
  if (estimate.bias || std::isinf(bound)) estimate.unresolved = bound;
  if (!estimate.bias) return;
  for (double* size : {&estimate.bias->size, &estimate.bias->least, &estimate.bias->likely}) *size += bound;
}

}  // namespace

std::array<double, 2> Estimate::interval() const {
  if (std::isinf(unresolved)) return {-unresolved, unresolved};
  const double radius = student_quantile(degrees_of_freedom, 1 - confidence) * std_error() +
                        kBiasFactor * (bias_size() + remainder.approximation);
  return {mean - radius, mean + radius};
}

Estimate estimate_output(std::span<const LevelSummary> levels, std::size_t output,
                         const Assumptions& assumed) {
  Estimate estimate{.confidence = assumed.confidence, .may_extrapolate = assumed.may_extrapolate};
  estimate.level_variances = variances_of_means(levels, output, assumed.unseen_jump);
  estimate.level_means = coupled_means(levels, output, estimate.level_variances, assumed);
  if (assumed.source == BiasSource::kExactLevel) estimate.bias = Bias{};
  if (assumed.source == BiasSource::kLevelMeans)
    estimate.bias = estimate.bias_from(estimate.level_means, assumed.alpha);

  const std::vector<std::size_t> in_use = levels_in_use(levels);
  for (const std::size_t k : in_use) {
    const OutputSummary& summary = levels[k].outputs[output];
    estimate.mean += summary.term.mean;
    estimate.output_variance += summary.fine.sample_variance - summary.coarse.sample_variance;
    estimate.variance += estimate.contribution(k);
  }
  if (estimate.bias) estimate.mean += estimate.bias->tail;
  estimate.output_variance = std::max(estimate.output_variance, 0.0);

  double inverse = 0;
  for (const std::size_t k : in_use) {
    if (estimate.variance > 0)
      inverse += square(estimate.contribution(k) / estimate.variance) / degrees_of_freedom(levels[k], output);
  }
  estimate.degrees_of_freedom = 1 / std::fmax(inverse, 1 / kMostDegreesOfFreedom);
  add_remainder(levels.back().outputs[output].remainder, assumed.source, estimate);
  if (assumed.source == BiasSource::kLevelMeans)
    add_unresolved(assumed.unresolved.at(estimate.mean) + estimate.remainder.unresolved, estimate);
  return estimate;
}

}  // namespace mlqmc
