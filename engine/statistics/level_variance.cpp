#include "engine/statistics/level_variance.hpp"

#include <algorithm>
#include <numbers>

#include "engine/statistics/rates.hpp"

namespace mlqmc::engine {
namespace {

/// The rates r, evenly from Monte Carlo's to the fastest.
constexpr int kRates = 9;

struct BlockPrediction {
  double variance = 0;  ///< P / s²
  double after_doubling = 0;
};

/// Each D_d is taken as a multiple of a χ² variable, and P has Jeffreys' prior.
BlockPrediction predict_from_blocks(const SampleSummary& samples, const VarianceParameters& p) {
  std::array<double, kBlockDepth> freedom{};
  double total = 0;
  double mean_depth = 0;
  for (std::size_t k = 0; k < samples.block_depth; ++k) {
    const double pairs = std::ldexp(samples.split_randomizations, static_cast<int>(k));
    freedom[k] = 1 / (1 / pairs + square(p.block_misfit) / 2);
    total += freedom[k];
    mean_depth += (static_cast<double>(k + 1) - mean_depth) * freedom[k] / total;
  }
  std::array<BlockPrediction, kRates> fits;
  std::array<double, kRates> log_weights{};
  for (int j = 0; j < kRates; ++j) {
    const double rate = std::lerp(1.0, kFastestVarianceRate, j / (kRates - 1.0));
    const double fall = std::exp2(-rate);
    double scaled = 0;
    for (std::size_t k = samples.block_depth; k-- > 0;)
      scaled = fall * (scaled + freedom[k] / total * samples.block_differences[k]);
    fits[j] = {scaled / (1 - fall), fall};
    log_weights[j] =
        -total / 2 * (std::log(scaled + square(kRoundOff)) + rate * mean_depth * std::numbers::ln2);
  }
  log_weights[0] += std::log(p.monte_carlo_odds * (kRates - 1));
  const double largest = std::ranges::max(log_weights);
  BlockPrediction mean;
  double sum = 0;
  for (int j = 0; j < kRates; ++j) {
    const double weight = std::exp(log_weights[j] - largest);
    sum += weight;
    mean.variance += weight * fits[j].variance;
    mean.after_doubling += weight * fits[j].after_doubling;
  }
  return {mean.variance / sum, mean.after_doubling / sum};
}

/// A term's u and J².
struct Events {
  double variance = 0;
  double squared_jump = 0;
  double count = 0;  ///< Of the events seen, n s² / J².

  /// Of the term times this factor.
  [[nodiscard]] Events times(double scale) const {
    return {variance * square(scale), squared_jump * square(scale), count};
  }
};

/// Of the output itself, on the level with the most samples that vary.
Events output_events(std::span<const LevelSummary> levels, std::size_t output) {
  const double known = square(levels.back().outputs[output].remainder.jump *
                              levels[levels_in_use(levels).front()].outputs[output].common_scale);
  Events events{known, known};
  double most_samples = 0;
  for (const LevelSummary& level : levels) {
    for (const SampleSummary* half : {&level.outputs[output].fine, &level.outputs[output].coarse}) {
      if (!(half->sample_variance > 0) || level.size.count() <= most_samples) continue;
      most_samples = level.size.count();
      events = Events{half->sample_variance, squared_jump(*half)}.times(level.outputs[output].common_scale);
      events.squared_jump = std::max(events.squared_jump, known);
    }
  }
  return events;
}

/// The median of s² / (s² + Y²) over the coupled levels whose differences are not all 0.
double typical_relative_variance(std::span<const LevelSummary> levels, std::size_t output) {
  std::vector<double> shares;
  for (const LevelSummary& level : levels) {
    const SampleSummary& term = level.outputs[output].term;
    const double mean_square = term.sample_variance + square(term.mean);
    if (level.key.coupled && mean_square > 0) shares.push_back(term.sample_variance / mean_square);
  }
  std::ranges::sort(shares);
  return shares.empty() ? 0 : shares[shares.size() / 2];
}

/// The next of a sequence, at the rate of its last two steps. It never grows.
double continued(std::span<const Events> below, double Events::* member) {
  const Events& last = below.back();
  const Events& earlier = below[below.size() - std::min<std::size_t>(below.size(), 3)];
  const double ratio = last.*member / earlier.*member;
  return last.*member * std::fmin(below.size() > 2 ? std::sqrt(ratio) : ratio, 1);
}

/// p and J² for a coupled level, from the coupled ones below it. If those have seen too few events, it may
/// jump like the output itself, at any rate.
Events predict_events(std::span<const Events> below, const Events& output, bool shows_size,
                      const VarianceParameters& p) {
  double seen = 0;
  for (const Events& each : below) seen += each.count;
  if (below.empty() || seen < p.fewest_events)
    return {output.squared_jump, shows_size ? 0 : output.squared_jump};
  if (below.size() > 1) return {continued(below, &Events::variance), continued(below, &Events::squared_jump)};
  const double fall = shows_size ? std::exp2(-p.first_beta) : 1;
  return {fall * below[0].variance, fall * below[0].squared_jump};
}

Events posterior_events(const SampleSummary& term, double n, const Events& prior,
                        const VarianceParameters& p) {
  const Events seen{term.sample_variance, squared_jump(term)};
  const double jump = std::max(seen.squared_jump, prior.squared_jump);
  if (!(jump > 0 && prior.variance > 0)) return seen;
  const double weight = 1 / (1 + n * prior.variance / (p.prior_events * jump));
  return {std::max(seen.variance, std::lerp(seen.variance, prior.variance, weight)),
          seen.variance > 0 ? std::lerp(seen.squared_jump, jump, weight) : jump, n * seen.variance / jump};
}

double variance_of_missed_events(const Events& seen, double n, const VarianceParameters& p) {
  if (!(seen.squared_jump > 0)) return 0;
  const double events = n * seen.variance / seen.squared_jump;
  return p.missed_events * std::max(seen.squared_jump - 2 * seen.variance, seen.variance) / square(n) /
         (1 + square(events / p.ample_events));
}

}  // namespace

LevelVariance own_variance(const SampleSummary& samples, SampleSize size, const VarianceParameters& p) {
  LevelVariance own{.variance = samples.estimator_variance,
                    .degrees_of_freedom = size.replicates() - 1,
                    .sample_variance = samples.sample_variance};
  if (samples.block_depth > 0) {
    const BlockPrediction blocks = predict_from_blocks(samples, p);
    own.degrees_of_freedom += p.block_weight;
    own.variance = std::lerp(own.variance, blocks.variance * samples.sample_variance / size.replicates(),
                             p.block_weight / own.degrees_of_freedom);
    own.after_doubling = blocks.after_doubling;
  }
  // With heavy tails, n samples show their variance only as well as 2n / (kurtosis − 1) normal ones.
  own.degrees_of_freedom =
      std::fmin(own.degrees_of_freedom, 2 * size.count() / std::fmax(samples.kurtosis - 1, 2));
  return own;
}

std::vector<LevelVariance> level_variances(std::span<const LevelSummary> levels, std::size_t output,
                                           const VarianceParameters& p) {
  const Events of_output = output_events(levels, output);
  const double relative_variance = typical_relative_variance(levels, output);
  std::vector<LevelVariance> variances;
  std::vector<Events> below;
  for (const LevelSummary& level : levels) {
    const SampleSummary& term = level.outputs[output].term;
    const double n = level.size.count();
    const bool varies = term.sample_variance > 0;
    LevelVariance own = own_variance(term, level.size, p);
    if (level.key.coupled) {
      // Differences that are equal but not 0 show their size, and only the lower bound applies to them.
      const bool shows_size = varies && n >= p.fewest_events * term.kurtosis;
      const Events prior =
          varies || term.mean == 0 ? predict_events(below, of_output, shows_size, p) : Events{};
      const double scale = level.outputs[output].common_scale;
      const Events posterior = posterior_events(term, n, prior.times(1 / scale), p);
      below.push_back(posterior.times(scale));
      own.sample_variance = posterior.variance;
      own.events = posterior.count;
    }
    const double unseen = (own.sample_variance - term.sample_variance) / n;
    Events seen{term.sample_variance, squared_jump(term)};
    if (level.key.coupled) {
      seen.squared_jump = std::max(seen.squared_jump, relative_variance * square(term.mean));
    } else {
      seen.squared_jump = std::max(varies ? seen.squared_jump : of_output.squared_jump,
                                   square(levels.back().outputs[output].remainder.least_jump));
    }
    own.variance = std::max(own.variance + unseen, variance_of_missed_events(seen, n, p));
    variances.push_back(own);
  }
  return variances;
}

}  // namespace mlqmc::engine
