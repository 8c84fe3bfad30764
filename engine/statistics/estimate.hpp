// The multilevel estimator of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), section 2.3,
// equations (10) and (12), and its error. With Y_l the mean of level l's samples, V_l the variance of that
// mean (level_variance.hpp), and T the sum of the level means beyond the finest (bias.hpp):
//
//                  mean                        V               bias²
//   plain          Σ Y_l                       Σ V_l           E[T²]
//   extrapolated   E[Σ m_l + T], ≈ Σ w_l Y_l   Σ w_l² V_l      Var[Σ m_l + T] − V
//
// The expectations are over the posterior. So a level whose mean the others predict better than its own
// samples do has a small weight w_l, and serves as a check. The problem's bound on the bias that the level
// means cannot show is added, and rmse = √(V + bias²).
//
//   interval = mean ± (t_ν √(V + the posterior variance in the bias) + the rest of the bias)
//
// t_ν is the two-sided quantile of Student's distribution, with ν = V² / Σ (w_l⁴ V_l² / ν_l) by the
// Welch–Satterthwaite formula.
#pragma once

#include <algorithm>
#include <array>
#include <climits>
#include <map>

#include "engine/statistics/bias.hpp"
#include "engine/statistics/level_variance.hpp"

namespace mlqmc::engine {

inline constexpr double kDefaultConfidence = 0.95;

/// The problem's bound on the bias that the level means cannot show. Only `absolute` may be infinite.
struct BiasBound {
  double absolute = 0;
  double relative = 0;

  /// For an output of this size.
  [[nodiscard]] double at(double value) const { return absolute + relative * std::abs(value); }
};

/// What the level means show of the bias.
struct Bias {
  double offset = 0;  ///< Its posterior mean, in size. An extrapolation leaves none.
  double spread = 0;  ///< Its posterior standard deviation.
  double least = 0;   ///< A lower bound on what further samples would leave of it.
  double alpha = 1;
  double divergence = 0;  ///< The probability that the means do not fall, and the bias is unknown.

  [[nodiscard]] double size() const { return std::hypot(offset, spread); }
};

/// A change of the squared error.
struct ErrorReduction {
  double variance = 0;
  double squared_bias = 0;
};

/// One level's part in an estimate, or that of the next level.
struct LevelTerm {
  LevelVariance own;
  double weight = 0;  ///< w_l, which is 0 for a level that is not in use.
  /// Of the level's mean: its posterior variance, and its covariance with what is inferred from the means.
  /// That is their whole sum in an extrapolation, and else T.
  double posterior_variance = 0;
  double covariance = 0;
  bool is_plain = false;  ///< Whether Y_l itself is in the estimate, and not its posterior mean.

  [[nodiscard]] double contribution() const { return square(weight) * own.variance; }
  /// What an independent observation of the mean, with this variance, removes from a posterior variance.
  [[nodiscard]] double learnt(double noise) const {
    return covariance == 0 || posterior_variance + noise == 0
               ? 0
               : covariance / (posterior_variance + noise) * covariance;
  }
  /// Of further samples that leave this share of V_l. A plain Y_l has w_l² = (2 w_l − 1) + (w_l − 1)², of
  /// which the last part acts through the posterior.
  [[nodiscard]] ErrorReduction reduction(double share_left) const {
    return {is_plain ? std::max(2 * weight - 1, 0.0) * own.variance * (1 - share_left) : 0,
            learnt(own.variance * share_left / (1 - share_left))};
  }
};

/// What all levels together say about one output or statistic.
struct Estimate {
  double mean = 0;
  double output_variance = 0;     ///< Of the output itself.
  std::vector<LevelTerm> terms;   ///< One for each level.
  double variance = 0;            ///< The sum of their contributions.
  double degrees_of_freedom = 0;  ///< Of `variance`.
  std::optional<Bias> bias;
  double confidence = kDefaultConfidence;  ///< Of the interval.
  double extrapolation = 0;                ///< `mean` less Σ Y_l.
  std::vector<LevelMean> level_means;      ///< Of the coupled levels that the bias comes from.
  LevelTerm next;                          ///< With the predicted variance of one sample.
  double offset_after_next = 0;            ///< What the next level would leave of Bias::offset.
  Remainder remainder;                     ///< Of a statistic.
  /// The bias that the problem declares. If it is infinite, there is no `bias`, and the error and the
  /// interval are infinite too.
  double unresolved = 0;
  bool same_on_all_levels = false;  ///< As assumed.

  [[nodiscard]] double std_error() const { return std::sqrt(variance); }
  [[nodiscard]] double bias_size() const { return bias ? bias->size() + unresolved : 0; }
  /// The bias together with a statistic's own approximations.
  [[nodiscard]] double whole_bias() const { return std::hypot(bias_size(), remainder.approximation); }
  /// The root mean square error, but for an infinite bound.
  [[nodiscard]] double finite_rmse() const { return std::hypot(std_error(), whole_bias()); }
  [[nodiscard]] double rmse() const { return std::isinf(unresolved) ? unresolved : finite_rmse(); }
  /// Holds the true mean with that confidence.
  [[nodiscard]] std::array<double, 2> interval() const;
  /// Of a further level with this many samples, on which the problem's bound is `unresolved_there`.
  [[nodiscard]] ErrorReduction reduction_by_next_level(double samples, double unresolved_there) const;
};

/// What is known about the finest level's distance from the truth.
enum class BiasSource : std::uint8_t { kLevelMeans, kExactLevel, kIgnored };

/// The constants of the error model.
struct ErrorParameters {
  VarianceParameters variance;
  BiasParameters bias;
};

/// What an estimate takes from the study and the problem.
struct Assumptions {
  BiasSource source = BiasSource::kLevelMeans;
  const std::map<int, double>* halvings = nullptr;  ///< Of the resolution, by level.
  int first_bias_level = 0;  ///< Coupled levels up to this one say nothing about the bias.
  std::optional<double> alpha;
  double confidence = kDefaultConfidence;
  bool extrapolate = false;
  int last_plain_level = INT_MIN;  ///< Up to this one, each Y_l counts as it was sampled.
  BiasBound unresolved;            ///< On the finest level.
  ErrorParameters parameters;
  bool same_on_all_levels = false;  ///< Whether it is known that no level difference can be other than 0.
};

/// `levels` is sorted by key, and at least one of them is not coupled.
Estimate estimate_output(std::span<const LevelSummary> levels, std::size_t output,
                         const Assumptions& assumed);

}  // namespace mlqmc::engine
