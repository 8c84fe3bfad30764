// The multilevel estimator of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), section 2.3,
// equations (10) and (12), and its error bar. With Y_l the mean of level l's samples and V_l the variance of
// that mean,
//
//   mean = Σ Y_l,   V = Σ V_l,   rmse = √(V + bias²),
//   interval = mean ± (t_ν √V + 1.25 bias),   ν = V² / Σ (V_l² / ν_l).
//
// The bias is the one that the level means show, plus the problem's bound on the one that they cannot.
// An extrapolation puts a weight on the finest Y_l, and its square on that V_l.
//
// t_ν is the two-sided quantile of Student's distribution, and its degrees of freedom ν come from those of
// the levels by the Welch–Satterthwaite formula.
#pragma once

#include <array>
#include <map>

#include "engine/statistics/bias.hpp"

namespace mlqmc {

inline constexpr double kDefaultConfidence = 0.95;

/// The problem's bound on the bias that the level means cannot show. Only `absolute` may be infinite.
struct BiasBound {
  double absolute = 0;
  double relative = 0;

  /// For an output of this size.
  [[nodiscard]] double at(double value) const { return absolute + relative * std::abs(value); }
};

/// What all levels together say about one output or statistic.
struct Estimate {
  double mean = 0;
  double output_variance = 0;  ///< Of the output itself.
  /// The variance of each level's mean, raised where its samples probably understate it.
  std::vector<double> level_variances;
  double variance = 0;            ///< The sum of their contributions over the levels in use.
  double degrees_of_freedom = 0;  ///< Of `variance`, by Welch and Satterthwaite.
  std::optional<Bias> bias;
  double confidence = kDefaultConfidence;  ///< Of the interval.
  std::vector<LevelMean> level_means;      ///< Of the coupled levels that the bias comes from.
  Remainder remainder;                     ///< Of a statistic.
  bool may_extrapolate = false;
  /// The part of `bias` that the problem declares. If it is infinite, there is no `bias`, and the error and
  /// the interval are infinite too.
  double unresolved = 0;

  /// What a level adds to the variance.
  [[nodiscard]] double contribution(std::size_t level) const {
    return level_variances[level] *
           (bias && level + 1 == level_variances.size() ? square(bias->last_weight) : 1);
  }
  /// The part of the mean squared error that falls with a level's samples. The noise of an extrapolation
  /// comes mostly from the finest.
  [[nodiscard]] double removable_error(std::size_t level) const {
    return contribution(level) + (level + 1 == level_variances.size() ? extrapolation_variance() : 0);
  }
  [[nodiscard]] double extrapolation_variance() const {
    return bias && bias->tail != 0 ? square(bias->noise) : 0;
  }
  /// The bias that other level means would give, by the same rules.
  [[nodiscard]] std::optional<Bias> bias_from(std::span<const LevelMean> means,
                                              std::optional<double> alpha) const {
    return may_extrapolate ? estimate_extrapolated_bias(means, alpha) : estimate_bias(means, alpha);
  }
  [[nodiscard]] double std_error() const { return std::sqrt(variance); }
  [[nodiscard]] double bias_size() const { return bias ? bias->root_mean_square() : 0; }
  /// The bias together with a statistic's own approximations.
  [[nodiscard]] double whole_bias() const { return std::hypot(bias_size(), remainder.approximation); }
  /// The root mean square error, but for an infinite bound.
  [[nodiscard]] double finite_rmse() const { return std::hypot(std_error(), whole_bias()); }
  [[nodiscard]] double rmse() const { return std::isinf(unresolved) ? unresolved : finite_rmse(); }
  /// Holds the true mean with that confidence: Student's t on the sampling error, plus the bias and
  /// a quarter more for the bias's own error.
  [[nodiscard]] std::array<double, 2> interval() const;
};

/// What is known about the finest level's distance from the truth.
enum class BiasSource : std::uint8_t { kLevelMeans, kExactLevel, kIgnored };

/// What an estimate takes from the study and the problem.
struct Assumptions {
  BiasSource source = BiasSource::kLevelMeans;
  const std::map<int, double>* halvings = nullptr;  ///< Of the resolution, by level.
  int first_bias_level = 0;  ///< Coupled levels up to this one say nothing about the bias.
  std::optional<double> alpha;
  double unseen_jump = 0;  ///< The size of a jump that the output may have, although no sample shows one.
  double confidence = kDefaultConfidence;
  bool may_extrapolate = false;
  BiasBound unresolved;  ///< On the finest level.
};

/// `levels` is sorted by key, and at least one of them is not coupled.
Estimate estimate_output(std::span<const LevelSummary> levels, std::size_t output,
                         const Assumptions& assumed);

}  // namespace mlqmc
