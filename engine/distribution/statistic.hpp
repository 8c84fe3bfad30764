// A statistic is a function of several means, g(E[ψ₁], …, E[ψ_k]), where each ψ is a function of one sample's
// outputs. ψ₁ is its influence function (Hampel, J. Amer. Statist. Assoc. 69, 1974), taken at a point near
// the answer, where g's other derivatives vanish. linearization.hpp makes the level terms from it.
#pragma once

#include <memory>
#include <string>

#include "engine/distribution/tail.hpp"
#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

struct Influence;
struct InfluenceSums;
struct Linearization;
struct MultilevelMean;
struct SampleRun;
struct StatisticSamples;

inline constexpr std::size_t kMostOutputsOfStatistic = 3;

class Statistic {
 public:
  virtual ~Statistic() = default;

  /// Adds the ψ's of some samples to a level's sums. `outputs` has one run for each output that it reads.
  virtual void add(std::span<const SampleRun> outputs, InfluenceSums& sums) const = 0;
  /// The arguments of g, from the sums of all levels.
  [[nodiscard]] virtual std::vector<MultilevelMean> means(const StatisticSamples& samples) const = 0;
  /// g and its gradient, for the ψ's at this point.
  [[nodiscard]] virtual double value(const Influence& at, std::span<const double> means) const = 0;
  [[nodiscard]] virtual std::vector<double> gradient(const Influence& at,
                                                     std::span<const double> means) const = 0;
  /// Adds the errors that the gradient does not show, and puts a secant in its place where g is singular.
  virtual void correct(const StatisticSamples& /*samples*/, Linearization& /*linear*/) const {}
  /// The most that it changes from `value` if each sample moves by the problem's bound. By default it
  /// moves as a sample of that size does.
  [[nodiscard]] virtual double unresolved_bias(const StatisticSamples& samples, double value) const;

  /// Where to take the ψ's at first, from the kept samples alone,
  [[nodiscard]] virtual Influence first_influence(const StatisticSamples& samples) const = 0;
  /// and from now on, for an approximation error of at most `allowed`.
  [[nodiscard]] virtual Influence next_influence(const StatisticSamples& samples, const Linearization& linear,
                                                 double allowed) const = 0;

  /// The size by which its term can jump although no sample shows it.
  [[nodiscard]] virtual double jump() const { return 0; }
  /// Far out, ψ₁ grows like this power of the output.
  [[nodiscard]] virtual int degree() const { return 0; }
  /// Whether it depends on nothing but each output's own mean.
  [[nodiscard]] virtual bool needs_only_means() const { return false; }
  /// The samples that the first level needs before there is any estimate.
  [[nodiscard]] virtual double fewest_samples() const { return 0; }
  /// The tails of this output that it depends on.
  [[nodiscard]] virtual std::vector<Tail> tails(std::size_t /*output*/) const { return {}; }
  /// Its least and greatest possible value.
  [[nodiscard]] virtual std::array<double, 2> range() const {
    return {-std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
  }

  /// In words, such as "95% quantile of Q". Two outputs come as "Q and R".
  [[nodiscard]] virtual std::string meaning(const std::string& output) const = 0;
  /// Why further samples would not settle it; nothing if they would.
  [[nodiscard]] virtual std::optional<std::string> warning(const Remainder& /*remainder*/) const {
    return std::nullopt;
  }
};

using StatisticPointer = std::shared_ptr<const Statistic>;

/// Either bound may be infinite.
StatisticPointer make_probability(double above, double below);
StatisticPointer make_quantile(double probability);
/// The tail begins at the quantile with this probability.
StatisticPointer make_tail_mean(double probability, bool lower);
StatisticPointer make_variance();
StatisticPointer make_standard_deviation();
/// These read two outputs.
StatisticPointer make_ratio();
StatisticPointer make_covariance();
StatisticPointer make_correlation();
/// These read an output three times: as sampled, with all inputs anew, and with only one input anew.
StatisticPointer make_first_order_index();
StatisticPointer make_total_index();

}  // namespace mlqmc::engine
