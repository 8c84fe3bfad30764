#include "engine/statistics/level_variance.hpp"

#include <algorithm>

#include "engine/statistics/rates.hpp"

namespace mlqmc {
namespace {

/// Agresti and Coull add z² / 2 events, for the normal quantile z = 2.
constexpr double kAddedEvents = 2;

struct PriorParameters {
  /// A sample variance is at least a share of what the levels below predict. The share is this multiple of
  /// the sample variance's own squared relative error, so that it vanishes as samples are added,
  double weight = 4;
  /// and at most this.
  double largest_share = 0.5;
  /// The β of that prediction until one can be fitted. It is a fast one, so that the prediction is low.
  double default_beta = 4;
  /// The bounds on β for an indicator. Its differences are not 0 with a probability like the strong error
  /// (Elfverson, Hellman and Målqvist 2016), whose order is from 1/2 to 2. The lower bound is the default.
  double slowest_indicator_beta = 0.5;
  double fastest_indicator_beta = 2;
};
constexpr PriorParameters kPrior;

struct HiddenJumpParameters {
  /// A jump that all randomizations hide stays hidden in each earlier doubling with a probability of 1/2.
  std::size_t doublings = 4;
  /// Where it shows, the count of N points varies by p (1 − p) ≈ 1/5, so J² = 5 N² Var[their mean].
  double inverse_count_variance = 5;
};
constexpr HiddenJumpParameters kHiddenJump;

struct HeavyTailParameters {
  /// A tail counts as heavy above the kurtosis of the exponential distribution.
  double kurtosis = 9;
  /// At an index of 1/2 the variance is infinite, which gets a warning instead.
  double largest_index = 0.4;
};
constexpr HeavyTailParameters kHeavyTail;

/// J², which is the square of the distance between the values if there are two.
double squared_range(const SampleSummary& statistic) {
  return statistic.sample_variance > 0 ? statistic.sample_variance * (statistic.kurtosis + 3) : 0;
}

/// The same for the outliers of a spread-out distribution, which a normal one does not have.
double squared_outlier_size(const SampleSummary& statistic) {
  return statistic.sample_variance * std::fmax(statistic.kurtosis - 3, 0);
}

/// What all levels show of the output's own distribution.
struct OutputShape {
  double squared_jump = 0;
  double variance = 0;
  bool two_valued = false;
};

OutputShape output_shape(std::span<const LevelSummary> levels, std::size_t output, double unseen_jump) {
  OutputShape shape{square(unseen_jump), square(unseen_jump) / 4, unseen_jump > 0};
  double most_samples = 0;
  for (const LevelSummary& level : levels) {
    const OutputSummary& summary = level.outputs[output];
    for (const SampleSummary& half : {summary.fine, summary.coarse}) {
      if (!(half.sample_variance > 0) || level.size.count() <= most_samples) continue;
      most_samples = level.size.count();
      shape = {squared_range(half), half.sample_variance, is_two_valued(half)};
    }
  }
  return shape;
}

/// A schedule stops doubling when the variance looks low, which may be by chance. So a variance below the
/// one predicted from half as many points, at the level's rate so far, is raised halfway to that prediction.
double smoothed_variance(const OutputSummary& summary, SampleSize size) {
  const double own = summary.term.estimator_variance;
  const std::vector<double>& history = summary.variance_by_doubling;
  if (size.randomizations < 2 || history.size() < 2) return own;
  const double predicted =
      history[history.size() - 2] / size.replicates() * std::exp2(-variance_rate(summary.term, size));
  return std::fmax(own, (own + predicted) / 2);
}

/// The largest J² that the last doublings allow.
double squared_hidden_jump(const OutputSummary& summary) {
  const std::vector<double>& history = summary.variance_by_doubling;
  double largest = 0;
  for (std::size_t k = history.size() - std::min(history.size(), kHiddenJump.doublings + 1);
       k < history.size(); ++k) {
    const double shown = std::isnan(history[k]) ? summary.term.sample_variance
                                                : std::ldexp(history[k], 2 * static_cast<int>(k));
    largest = std::max(largest, kHiddenJump.inverse_count_variance * shown);
  }
  return std::min(largest, squared_range(summary.term));
}

/// What the outermost point of each of M randomizations adds to the variance of the mean. Those points lie
/// beyond the u that M samples exceed, where a Pareto law has the variance u² ξ² / ((1 − ξ)² (1 − 2ξ)).
double variance_of_tail(const OutputSummary& summary, SampleSize size) {
  if (!(summary.term.kurtosis > kHeavyTail.kurtosis && summary.tail.index > 0)) return 0;
  const double index = std::min(summary.tail.index, kHeavyTail.largest_index);
  const auto outermost = static_cast<double>(size.randomizations);
  const double threshold = summary.tail.threshold * std::pow(summary.tail.count / outermost, index);
  return outermost * square(threshold * index / (1 - index) / size.count()) / (1 - 2 * index);
}

/// For samples that are spread out, of which `missed` is the part of the sample variance that they lack.
double variance_of_spread_samples(const OutputSummary& summary, SampleSize size, double missed) {
  const SampleSummary& term = summary.term;
  const double per_event = kAddedEvents / square(size.count());
  const double squared_outlier = has_few_outliers(term, size) ? squared_outlier_size(term) : 0;
  return std::max({smoothed_variance(summary, size) + missed / size.count() + per_event * squared_outlier,
                   per_event * squared_hidden_jump(summary), variance_of_tail(summary, size)});
}

double indicator_beta(const std::optional<Decay>& fitted) {
  return std::clamp(fitted ? fitted->rate - fitted->std_error : 0, kPrior.slowest_indicator_beta,
                    kPrior.fastest_indicator_beta);
}

/// The posterior sample variance of n samples that are mostly equal.
double variance_of_events(double seen, double n, double squared_jump, double predicted) {
  if (!(squared_jump > 0 && predicted > 0)) return seen;
  const double added = kAddedEvents * squared_jump;
  return std::max(seen, (n * seen + added) / (n + added / predicted));
}

}  // namespace

double variance_of_missed_events(const SampleSummary& seen, SampleSize size) {
  return kAddedEvents * (is_two_valued(seen) ? squared_range(seen) : squared_outlier_size(seen)) /
         square(size.count());
}

std::vector<double> variances_of_means(std::span<const LevelSummary> levels, std::size_t output,
                                       double unseen_jump) {
  const OutputShape shape = output_shape(levels, output, unseen_jump);
  const std::vector<LevelValue> seen = level_variances(levels, output);
  std::vector<double> variances;
  std::size_t coupled_below = 0;
  double below = 0;  // The sample variance of the coupled level below.
  for (const LevelSummary& level : levels) {
    const OutputSummary& summary = level.outputs[output];
    const double own = summary.term.sample_variance;
    const double n = level.size.count();
    const bool coupled = level.key.coupled;
    const auto beta = fit_decay_from_peak(std::span(seen).first(coupled ? coupled_below : 0));
    double likely = own;
    if (summary.likely_variance) {
      likely = *summary.likely_variance;
      variances.push_back(smoothed_variance(summary, level.size) + (likely - own) / n);
    } else if (shape.two_valued || (own == 0 && (!coupled || summary.term.mean == 0))) {
      const double predicted = !coupled            ? shape.squared_jump
                               : coupled_below > 0 ? below * std::exp2(-indicator_beta(beta))
                                                   : shape.variance;
      likely = variance_of_events(own, n, shape.squared_jump, predicted);
      variances.push_back(smoothed_variance(summary, level.size) + (likely - own) / n);
    } else {
      const double share = coupled ? std::fmin(kPrior.weight * square(seen[coupled_below].std_error / own),
                                               kPrior.largest_share)
                                   : 0;
      const double predicted = below * std::exp2(-(beta ? std::max(beta->rate, 0.0) : kPrior.default_beta));
      const double missed = std::max(share * predicted - own, 0.0);
      if (missed > 0) likely = share / kPrior.largest_share * predicted;
      variances.push_back(variance_of_spread_samples(summary, level.size, missed));
    }
    variances.back() =
        std::max(variances.back(), summary.term.estimator_variance + (summary.least_variance - own) / n);
    if (coupled) {
      below = likely;
      ++coupled_below;
    }
  }
  return variances;
}

}  // namespace mlqmc
