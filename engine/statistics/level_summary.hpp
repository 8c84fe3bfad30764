#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "mlqmc/problem.hpp"

namespace mlqmc::engine {

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

/// Numbers that differ by less than this fraction of their size differ by round-off.
inline constexpr double kRoundOff = 2e-15;

constexpr double square(double x) { return x * x; }

/// M randomizations of N points each. Plain Monte Carlo has one randomization, whose points are independent.
struct SampleSize {
  std::uint64_t randomizations = 0;
  std::uint64_t points = 0;

  bool operator==(const SampleSize&) const = default;
  [[nodiscard]] std::uint64_t samples() const { return randomizations * points; }
  [[nodiscard]] double count() const { return static_cast<double>(samples()); }
  /// How many independent values the variance of the mean is estimated from.
  [[nodiscard]] double replicates() const {
    return static_cast<double>(randomizations > 1 ? randomizations : points);
  }
};

/// How often a randomization's points are halved into blocks.
inline constexpr std::size_t kBlockDepth = 4;

struct SampleSummary {
  double mean = 0;
  double sample_variance = 0;     ///< Of one plain sample.
  double estimator_variance = 0;  ///< Of `mean`, from the scatter of the randomizations alone.
  double kurtosis = kUnknown;
  double skewness = kUnknown;
  /// D_d / sample_variance for d = 1, 2, …, where D_d is the mean square of half the difference between two
  /// neighbouring blocks of N / 2^d points.
  std::array<double, kBlockDepth> block_differences{};
  std::size_t block_depth = 0;      ///< How many of those are known,
  double split_randomizations = 0;  ///< and from how many randomizations.
  /// With weights, all of the above are of the z in weighted_moments.hpp, and this is the output's variance.
  double weighted_variance = kUnknown;

  /// Of the output itself.
  [[nodiscard]] double variance() const {
    return std::isnan(weighted_variance) ? sample_variance : weighted_variance;
  }
};

/// Whether the variance rests on fewer than about ten samples: with m equal outliers among n samples, the
/// kurtosis is about n / m.
inline bool has_few_outliers(const SampleSummary& samples, SampleSize size) {
  constexpr double kEnoughOutliers = 10;
  return size.count() < kEnoughOutliers * samples.kurtosis;
}

/// Pearson's inequality, skewness² + 1 ≤ kurtosis, is an equality for two values alone.
inline bool is_two_valued(const SampleSummary& samples) {
  constexpr double kNearlyEqual = 0.95;
  return square(samples.skewness) + 1 > kNearlyEqual * samples.kurtosis;
}

/// `count` samples lie further than `threshold` from the mean. Beyond that, the share further than x falls
/// like x^(−1 / `index`).
struct ParetoTail {
  double index = kUnknown;
  double threshold = 0;
  double count = 0;
};

/// What the level terms of a statistic leave out, in its own unit.
struct Remainder {
  double approximation = 0;      ///< The error of smoothing and of linearizing it.
  double least_bias = 0;         ///< A bias that its level means may not show.
  double unresolved = 0;         ///< What the output's BiasBound means for it.
  double jump = 0;               ///< By which its term may change, although no sample shows that.
  double weight = 1;             ///< Of a sample near its threshold. `jump` includes it.
  double least_jump = 0;         ///< The same as `jump` if samples may show smaller ones first, and else 0.
  double needed_samples = 0;     ///< On the first level, for any estimate.
  bool is_linear = true;         ///< As far as the levels may still move it. Else it is not extrapolated.
  bool too_few_samples = false;  ///< For any estimate.
  bool undefined = false;        ///< Whether it divides by something that cannot be told from 0.
  /// The ends of a gap in the distribution, if a quantile could be either.
  std::optional<std::array<double, 2>> gap;
};

/// Of an output, or of a statistic's influence function.
struct OutputSummary {
  SampleSummary term;  ///< Fine minus coarse on a coupled level, else the output itself.
  SampleSummary fine;
  SampleSummary coarse;
  /// The variance of one randomization's mean of the term, at 1, 2, 4, … points; unknown where not seen.
  std::vector<double> variance_by_doubling;
  ParetoTail tail;      ///< Of the output, on a level that is not coupled.
  Remainder remainder;  ///< On the finest level.
  /// The terms of different levels are compared, for their variances and the bias, after this factor.
  double common_scale = 1;
};

/// Of the weights w that measurements give to a level's n samples.
struct WeightSummary {
  double effective_share = kUnknown;  ///< (Σ w)² / (n Σ w²)
  ParetoTail tail;
  double failures = 0;        ///< The samples whose root was not found.
  double fewest_samples = 0;  ///< That meet all known parts of the posterior.
};

/// The statistics of one level.
struct LevelSummary {
  LevelKey key;
  SampleSize size;
  std::vector<OutputSummary> outputs;  ///< The problem's outputs, and then the statistics.
  double sample_work = 0;
  double seconds = 0;
  double setup_seconds = 0;
  std::uint64_t repeated_samples = 0;  ///< Evaluated once more, for the statistics.
  std::uint64_t batch_size = 1;
  WeightSummary weights;

  [[nodiscard]] double work() const { return size.count() * sample_work; }
};

/// The terms of the telescoping sum, as positions in `levels`, which is sorted by key: the finest level
/// that is sampled alone, and the coupled levels above it. Lower coupled levels still count for the rates and
/// the bias.
std::vector<std::size_t> levels_in_use(std::span<const LevelSummary> levels);

}  // namespace mlqmc::engine
