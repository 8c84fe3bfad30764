#include "engine/distribution/linearization.hpp"

#include "engine/distribution/quantile.hpp"
#include "engine/distribution/smoothing.hpp"
#include "engine/distribution/spread.hpp"

namespace mlqmc {
namespace {

using StatisticType = StatisticRequest::Type;

struct LinearizationParameters {
  /// ψ is changed if its error exceeds this share of the tolerance and of the sampling error.
  double allowed_share = 0.1;
  /// If samples would have to be evaluated again, that waits until the sampling error is within this multiple
  /// of the tolerance, so that once is enough. The error must then exceed this share of the tolerance,
  double nearly_done = 2;
  double costly_share = 0.4;
  /// and before that, this share of the sampling error.
  double early_share = 0.7;
  /// If the output's own bias exceeds this many standard deviations, its distribution still moves so far
  /// from level to level that the level means of ψ may not show it.
  double overlapping_bias = 0.25;
  /// Likewise if its differences on the finest level exceed this many.
  double overlapping_difference = 0.33;
  /// A threshold is then within reach of the distribution up to so many such movements and standard
  /// deviations.
  double reach_in_movements = 2;
  double reach_in_deviations = 4;
  /// Its probability could then be anything.
  double unknown_probability_bias = 0.5;
  /// A root is linearized at a variance of at least this share of that variance's error.
  double least_variance_share = 0.25;
};
constexpr LinearizationParameters kLinearization;

SampleSummary scaled_statistic(SampleSummary statistic, double scale, double shift) {
  if (scale == 0) return {shift};
  statistic.mean = scale * statistic.mean + shift;
  statistic.sample_variance *= square(scale);
  statistic.estimator_variance *= square(scale);
  statistic.skewness *= std::copysign(1, scale);
  return statistic;
}

double allowed_error(bool all_kept, double tolerance, double std_error) {
  const auto& p = kLinearization;
  if (all_kept) return p.allowed_share * std::max(tolerance, std_error);
  return std_error > p.nearly_done * tolerance ? p.early_share * std_error : p.costly_share * tolerance;
}

Influence probability_influence(const StatisticSamples& samples, double allowed) {
  const double above = samples.request->above;
  const double below = samples.request->below;
  return {{above, choose_bandwidth(samples.distribution, above, allowed), true},
          {below, choose_bandwidth(samples.distribution, below, allowed), false}};
}

}  // namespace

Influence first_influence(const StatisticSamples& samples) {
  constexpr double kAnyError = std::numeric_limits<double>::infinity();
  if (samples.request->is_spread()) return {.upper = {samples.output.mean}};
  if (!samples.request->has_quantile()) return probability_influence(samples, kAnyError);
  return {.upper = threshold_at_quantile(samples.distribution, samples.request->probability, kAnyError)};
}

Linearization::Linearization(const StatisticSamples& samples) : samples_(&samples) {
  if (samples.request->is_spread()) {
    linearize_spread();
  } else if (samples.request->has_quantile()) {
    linearize_quantile();
  } else {
    linearize_probability();
  }
  if (samples.output.bias) remainder_.unresolved = unresolved_bias();
}

double Linearization::unresolved_bias() const {
  const StatisticRequest& request = *samples_->request;
  const Estimate& output = samples_->output;
  const auto shift_at = [&](double value) {
    return std::max(samples_->unresolved.at(value), output.unresolved);
  };
  if (request.has_quantile()) return shift_at(value_);
  if (request.is_spread()) {
    const double shift = shift_at(std::sqrt(square(output.mean) + output.output_variance));
    return request.type == StatisticType::kVariance ? change_of_variance(output.output_variance, shift)
                                                    : shift;
  }
  const auto share = [&](double at) { return samples_->distribution.share_below({at}); };
  double crossing = 0;
  for (const double at : {request.above, request.below}) {
    if (std::isinf(at) || shift_at(at) == 0) continue;
    crossing += std::max({share(at + shift_at(at)) - share(at), share(at) - share(at - shift_at(at)), 0.0});
  }
  return crossing;
}

double Linearization::movement() const {
  const Estimate& output = samples_->output;
  if (!output.bias) return 0;
  const double deviation = std::sqrt(output.output_variance);
  const auto finest = std::ranges::find(samples_->levels, LevelKey{samples_->levels.back().key.level, true},
                                        &LevelSummary::key);
  const double difference = finest == samples_->levels.end()
                                ? 0
                                : std::sqrt(finest->outputs[samples_->request->of].term.sample_variance);
  const double shown = output.bias->size - output.unresolved;
  return std::max(shown > kLinearization.overlapping_bias * deviation ? shown : 0,
                  difference > kLinearization.overlapping_difference * deviation ? difference : 0);
}

void Linearization::linearize_probability() {
  mean_ = samples_->indicator();
  value_ = mean_.estimate.mean;
  remainder_.approximation = smoothing_error_ = smoothing_error(samples_->total(&InfluenceSums::widening));
  if (movement() == 0) return;
  const Estimate& output = samples_->output;
  const double reach = kLinearization.reach_in_movements * movement() +
                       kLinearization.reach_in_deviations * std::sqrt(output.output_variance);
  for (const double at : {samples_->request->above, samples_->request->below}) {
    if (std::abs(at - output.mean) < reach) remainder_.least_bias = kLinearization.unknown_probability_bias;
  }
}

void Linearization::linearize_quantile() {
  const StatisticRequest& request = *samples_->request;
  mean_ = samples_->indicator();
  const QuantileEstimate quantile = estimate_quantile(*samples_, mean_.estimate);
  point_ = quantile.value;
  error_of_share_ = mean_.estimate.std_error();
  remainder_.too_few_samples =
      samples_->distribution.first().count() * request.rarity() < kSamplesBeyondQuantile * (1 - 1e-9);
  remainder_.least_bias = movement();
  if (request.type == StatisticType::kQuantile) {
    value_ = quantile.value;
    scale_ = -quantile.slope;
    smoothing_error_ = quantile.smoothing_error * quantile.slope;
    remainder_.approximation = quantile.step_error + smoothing_error_;
    remainder_.least_bias = std::max(remainder_.least_bias, atom_drift(*samples_->finest, value_));
    remainder_.gap = quantile.gap;
    return;
  }
  const double at = samples_->influence().upper.at;
  scale_ = request.lower_tail ? -1 / request.probability : 1 / (1 - request.probability);
  remainder_.approximation = std::abs(scale_ * (mean_.estimate.mean - request.probability) * (point_ - at));
  mean_ = samples_->value();
  value_ = at + scale_ * mean_.estimate.mean;
}

void Linearization::linearize_spread() {
  const Estimate& output = samples_->output;
  mean_ = samples_->value();
  point_ = output.mean;
  const double offset = output.mean - samples_->influence().upper.at;
  // The square of an estimate is too large by its variance.
  value_ = std::max(mean_.estimate.mean - square(offset) + output.variance, 0.0);
  remainder_.approximation = 2 * std::abs(offset) * output.finite_rmse();
  if (samples_->request->type == StatisticType::kVariance) return;
  // Near 0, the root changes by no more than the root of the error.
  const double root =
      std::sqrt(std::max(value_, mean_.estimate.rmse() * kLinearization.least_variance_share));
  scale_ = root > 0 ? 1 / (2 * root) : 0;
  remainder_.approximation *= scale_;
  value_ = std::sqrt(value_);
}

OutputSummary Linearization::term(std::size_t level) const {
  const double shift = value_ - scale_ * mean_.estimate.mean;
  OutputSummary summary = mean_.levels[level].outputs[0];
  const bool coupled = mean_.levels[level].key.coupled;
  summary.term = scaled_statistic(summary.term, scale_, coupled ? 0 : shift);
  summary.fine = scaled_statistic(summary.fine, scale_, shift);
  if (coupled) summary.coarse = scaled_statistic(summary.coarse, scale_, shift);
  for (double& variance : summary.variance_by_doubling) variance *= square(scale_);
  if (summary.likely_variance) *summary.likely_variance *= square(scale_);
  summary.least_variance *= square(scale_);
  summary.tail.threshold *= std::abs(scale_);
  return summary;
}

Threshold Linearization::better_quantile(double allowed) const {
  const StatisticSamples& samples = *samples_;
  const double probability = samples.request->probability;
  Threshold threshold = samples.influence().upper;
  const bool moves = remainder_.approximation > allowed;
  if (samples.all_kept) {
    if (!moves && threshold.bandwidth > 0 && !has_wrong_bandwidth(samples, threshold)) return threshold;
    // A tail mean needs its quantile only as well as the samples show it.
    const bool is_quantile = samples.request->type == StatisticType::kQuantile && scale_ != 0;
    return threshold_at_quantile(samples.distribution, probability,
                                 is_quantile ? allowed / -scale_ : error_of_share_);
  }
  if (moves && std::abs(point_ - threshold.at) > threshold.bandwidth)
    threshold.bandwidth = samples.distribution.first().bandwidth_at(point_);
  if (moves) threshold.at = point_;
  threshold = narrowed(samples, threshold, moves && smoothing_error_ > allowed / 2);
  return moves && threshold.bandwidth == 0 ? bare_threshold(samples.distribution, probability, point_)
                                           : threshold;
}

Influence Linearization::better_influence(double tolerance) const {
  const StatisticSamples& samples = *samples_;
  const Influence& now = samples.influence();
  const double allowed =
      allowed_error(samples.all_kept, tolerance, std::abs(scale_) * mean_.estimate.std_error());
  const bool too_large = remainder_.approximation > allowed;
  if (samples.request->is_spread()) return too_large ? Influence{.upper = {point_}} : now;
  if (samples.request->has_quantile()) return {.upper = better_quantile(allowed)};
  if (!samples.all_kept)
    return {narrowed(samples, now.lower, too_large), narrowed(samples, now.upper, too_large)};
  const bool wrong = has_wrong_bandwidth(samples, now.lower) || has_wrong_bandwidth(samples, now.upper);
  return too_large || wrong ? probability_influence(samples, allowed) : now;
}

}  // namespace mlqmc
