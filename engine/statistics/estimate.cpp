#include "engine/statistics/estimate.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/statistics/student.hpp"

namespace mlqmc::engine {
namespace {

/// Bias::least leaves out this many standard errors of the finest mean.
constexpr double kNoiseInBias = 4;

/// It also leaves out this multiple of what exact means would remove, which the posterior understates.
constexpr double kRemovableInBias = 10;
/// Below this share of the largest mean, a standard error is lost in the round-off of the posterior.
constexpr double kExactMean = 1e-7;

/// Returns the position of each among the levels.
std::vector<std::size_t> collect_means(std::span<const LevelSummary> levels, std::size_t output,
                                       const Assumptions& assumed, Estimate& estimate) {
  std::vector<std::size_t> positions;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    const auto [level, coupled] = levels[k].key;
    if (!coupled || level <= assumed.first_bias_level) continue;
    const OutputSummary& summary = levels[k].outputs[output];
    const LevelVariance& own = estimate.terms[k].own;
    const double halvings = assumed.halvings->at(level);
    // Round-off is no evidence of a rate.
    const bool is_round_off = std::abs(summary.term.mean) <= kRoundOff * std::abs(summary.fine.mean);
    estimate.level_means.push_back({halvings, halvings - assumed.halvings->at(level - 1),
                                    is_round_off ? 0 : summary.term.mean, own.variance, own.sample_variance,
                                    own.events});
    positions.push_back(k);
  }
  return positions;
}

double next_step(const Assumptions& assumed, int finest) {
  const auto next = assumed.halvings->find(finest + 1);
  return next == assumed.halvings->end() ? 1 : next->second - assumed.halvings->at(finest);
}

/// The model is fitted to the means times their scales. Its posterior is of the means themselves.
MeansPosterior fit_scaled_means(std::vector<LevelMean> means, std::span<const double> scales, int finest,
                                const Assumptions& assumed) {
  for (std::size_t k = 0; k < means.size(); ++k) {
    means[k].mean *= scales[k];
    means[k].variance *= square(scales[k]);
    means[k].sample_variance *= square(scales[k]);
  }
  MeansPosterior posterior =
      fit_level_means(means, next_step(assumed, finest), assumed.alpha, assumed.parameters.bias);
  for (std::size_t k = 0; k < posterior.count; ++k) {
    const double scale = scales.last(posterior.count)[k];
    posterior.mean[k] /= scale;
    for (double& entry : posterior.covariance[k]) entry /= scale;
    for (MeansPosterior::Vector& row : posterior.covariance) row[k] /= scale;
  }
  posterior.scale /= scales.back();
  return posterior;
}

double next_sample_variance(std::span<const LevelMean> means) {
  const double last = means.back().sample_variance;
  return means.size() < 2 ? last : last * std::fmin(last / means[means.size() - 2].sample_variance, 1);
}

/// `positions` are those of the coupled levels' means among the terms.
void apply_posterior(const MeansPosterior& posterior, std::span<const std::size_t> positions, int finest,
                     const Assumptions& assumed, Estimate& estimate) {
  const bool extrapolate = assumed.extrapolate && estimate.remainder.is_linear && posterior.count > 1;
  const std::size_t first = positions.size() - posterior.count;
  const auto stays_plain = [&](std::size_t k) {
    const std::size_t own = first + k;
    const bool grows =
        own > 0 && own < positions.size() &&
        estimate.level_means[own].sample_variance >
            assumed.parameters.bias.plain_growth * estimate.level_means[own - 1].sample_variance;
    return !extrapolate || grows || static_cast<double>(own) < assumed.parameters.bias.plain_means ||
           finest + static_cast<int>(k + 1) - static_cast<int>(posterior.count) <= assumed.last_plain_level;
  };
  const std::span means = std::span(estimate.level_means).subspan(first);
  // What is inferred, as a combination of the posterior's variables.
  MeansPosterior::Vector sum{};
  sum[posterior.tail()] = 1;
  for (std::size_t k = 0; k < posterior.count; ++k) {
    if (stays_plain(k)) continue;
    LevelTerm& term = estimate.terms[positions[first + k]];
    sum[k] = std::exchange(term.weight, 0);
    term.is_plain = false;
  }
  const auto combined = [&](const MeansPosterior::Vector& values) {
    return std::inner_product(sum.begin(), sum.end(), values.begin(), 0.0);
  };
  double largest = 0;
  for (const LevelMean& each : means) largest = std::max(largest, std::abs(each.mean));
  const auto relate = [&](LevelTerm& term, std::size_t k) {
    term.posterior_variance = std::max(posterior.covariance[k][k], 0.0);
    const bool is_exact = k < posterior.count && means[k].variance <= square(kExactMean * largest);
    term.covariance = is_exact ? 0 : combined(posterior.covariance[k]);
  };
  double squared_spread = combined(posterior.covariance[posterior.tail()]);
  for (std::size_t k = 0; k < posterior.count; ++k) {
    LevelTerm& term = estimate.terms[positions[first + k]];
    relate(term, k);
    if (!extrapolate) continue;
    // The derivative of a posterior mean by Y_l is the posterior covariance with m_l, over V_l.
    const double derivative = term.covariance != 0 ? term.covariance / term.own.variance : sum[k];
    term.weight += derivative;
    estimate.extrapolation -= sum[k] * means[k].mean;
    squared_spread += (sum[k] - derivative) * term.covariance;
  }
  relate(estimate.next, posterior.next());
  estimate.next.is_plain = stays_plain(posterior.next());
  estimate.next.own.sample_variance = next_sample_variance(means);
  const double tail = extrapolate ? 0 : posterior.mean[posterior.tail()];
  if (extrapolate) estimate.extrapolation += combined(posterior.mean);
  estimate.offset_after_next = extrapolate ? 0 : std::abs(tail - posterior.mean[posterior.next()]);

  const double spread = std::sqrt(std::max(squared_spread, 0.0));
  const double of_tail =
      std::fmin(spread, std::sqrt(posterior.covariance[posterior.tail()][posterior.tail()]));
  const double resolved = std::fmax(1 - kNoiseInBias * std::sqrt(means.back().variance) / posterior.scale, 0);
  double removable = 0;
  for (const LevelTerm& term : estimate.terms) removable += term.learnt(0);
  const double least =
      resolved *
      std::hypot(tail, std::fmax(of_tail, std::sqrt(square(spread) - kRemovableInBias * removable)));
  const double known = estimate.remainder.least_bias;
  estimate.bias = {std::max(std::abs(tail), known), spread, std::max(least, known), posterior.alpha,
                   posterior.divergence};
}

void add_variances(Estimate& estimate) {
  for (const LevelTerm& term : estimate.terms) estimate.variance += term.contribution();
  double inverse = 0;
  for (const LevelTerm& term : estimate.terms) {
    if (term.contribution() > 0)
      inverse += square(term.contribution() / estimate.variance) / term.own.degrees_of_freedom;
  }
  estimate.degrees_of_freedom = 1 / std::fmax(inverse, 1 / kMostDegreesOfFreedom);
}

}  // namespace

std::array<double, 2> Estimate::interval() const {
  if (std::isinf(unresolved)) return {-unresolved, unresolved};
  const Bias shown = bias.value_or(Bias{});
  const double radius =
      student_quantile(degrees_of_freedom, 1 - confidence) * std::hypot(std_error(), shown.spread) +
      shown.offset + unresolved + remainder.approximation;
  return {mean - radius, mean + radius};
}

ErrorReduction Estimate::reduction_by_next_level(double samples, double unresolved_there) const {
  if (!bias) return {};
  const double noise = next.own.sample_variance / samples;
  // A plain sum takes the level's mean out of T, whatever its noise.
  const double left = square(bias->spread) - next.learnt(next.is_plain ? 0 : noise);
  const double size = std::sqrt(std::max(left, 0.0) + square(offset_after_next));
  return {next.is_plain ? -noise : 0, square(bias_size()) - square(size + unresolved_there)};
}

Estimate estimate_output(std::span<const LevelSummary> levels, std::size_t output,
                         const Assumptions& assumed) {
  Estimate estimate{.confidence = assumed.confidence, .remainder = levels.back().outputs[output].remainder};
  if (const auto gap = estimate.remainder.gap) estimate.remainder.approximation += (*gap)[1] - (*gap)[0];
  for (const LevelVariance& own : level_variances(levels, output, assumed.parameters.variance))
    estimate.terms.push_back({own});
  estimate.same_on_all_levels = assumed.same_on_all_levels;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (assumed.same_on_all_levels && levels[k].key.coupled) estimate.terms[k].own = {};
  }
  for (const std::size_t k : levels_in_use(levels)) {
    const OutputSummary& summary = levels[k].outputs[output];
    estimate.terms[k].weight = 1;
    estimate.terms[k].is_plain = true;
    estimate.mean += summary.term.mean;
    estimate.output_variance += summary.fine.variance() - summary.coarse.variance();
  }
  estimate.output_variance = std::max(estimate.output_variance, 0.0);

  const std::vector<std::size_t> positions = collect_means(levels, output, assumed, estimate);
  if (assumed.source == BiasSource::kExactLevel) estimate.bias = Bias{};
  if (assumed.source == BiasSource::kLevelMeans) {
    const double bound = assumed.unresolved.at(estimate.mean) + estimate.remainder.unresolved;
    if (std::isinf(bound) || !positions.empty()) estimate.unresolved = bound;
    if (std::isfinite(bound) && !positions.empty()) {
      std::vector<double> scales;
      for (const std::size_t k : positions) scales.push_back(levels[k].outputs[output].common_scale);
      const MeansPosterior posterior =
          fit_scaled_means(estimate.level_means, scales, levels.back().key.level, assumed);
      apply_posterior(posterior, positions, levels.back().key.level, assumed, estimate);
    }
  }
  estimate.mean += estimate.extrapolation;
  add_variances(estimate);
  return estimate;
}

}  // namespace mlqmc::engine
